"""What every command does to a database of another release before it starts."""

import sqlite3
import stat
from contextlib import closing

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from accounts.models import Permission, RoleCode
from audit import triggers


def test_missing_codes_and_triggers_are_installed_without_a_migration(db):
    RoleCode.objects.filter(permission__code="audit:export").delete()
    Permission.objects.filter(code="audit:export").delete()
    triggers.remove()

    call_command("expire_absences")

    assert RoleCode.objects.filter(permission__code="audit:export", role__name="Auditor").exists()
    assert not triggers.are_missing()


def test_a_database_from_a_newer_release_is_refused(db, monkeypatch):
    monkeypatch.setenv("LANGUAGE", "en")
    MigrationRecorder(connection).record_applied("personnel", "9999_later")
    with pytest.raises(CommandError, match="newer release"):
        call_command("expire_absences")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["expire_absences", "migrate"])
def test_an_sqlite_database_is_copied_before_it_is_migrated(new_plant, command):
    plant = new_plant("sqlite")
    plant.bootstrap()
    plant.run(command)
    assert not list(plant.data.glob("backups/*"))
    plant.run("migrate", "otp_totp", "0002")
    [before_going_back] = plant.data.glob("backups/*")
    before_going_back.unlink()

    told = plant.run(command).stderr

    [copy] = plant.data.glob("backups/*")
    assert str(copy) in told
    assert stat.S_IMODE(copy.stat().st_mode) == 0o600
    applied = "django_migrations WHERE app = 'otp_totp'"
    with closing(sqlite3.connect(copy)) as saved:
        assert saved.execute("SELECT code FROM personnel_person").fetchall() == [("admin",)]
        assert saved.execute(f"SELECT count(*) FROM {applied}").fetchone() == (2,)
    assert plant.count(applied) > 2
