import io

import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import call_command
from django.utils import timezone

from accounts.models import Grant
from accounts.services import grants
from audit.models import Entry
from personnel import tasks
from personnel.queries.schedule import task_health
from personnel.services import absences, expiry
from tests import cast


def recorded_by_the_task():
    return cast.events(channel="task")


def test_a_return_is_recorded_once_by_system(maria):
    cast.absent(maria, 0, 2)
    with cast.on(cast.day(2), hour=23):
        tasks.expire_absences()
    assert recorded_by_the_task() == []

    with cast.on(cast.day(3), hour=0):
        tasks.expire_absences()
        tasks.expire_absences()

    entry = Entry.objects.get(channel="task")
    assert (entry.actor_name, entry.action) == ("system", "STATUS_CHANGE")
    assert entry.reason == "Retorno automático por vencimiento de ausencia"
    assert (entry.before["status"], entry.after["status"]) == ("Incapacitado", "Activo")


def test_it_catches_up_after_days_of_downtime(maria):
    cast.absent(maria, 1, 2)
    auditor = cast.role("Auditor").pk
    grants.add_role(
        cast.system(), account_id=maria.account.pk, role_id=auditor, last_day=cast.day(4)
    )
    cast.terminate(maria, 6)
    with cast.on(cast.day(20)):
        tasks.expire_absences()
        tasks.expire_absences()

    expected = ["ABSENCE_BEGAN", "RETURNED", "ROLE_ENDED", "TERMINATION_BEGAN", "ROLE_ENDED"]
    assert recorded_by_the_task() == expected
    assert not Grant.objects.filter(account=maria.account, ended_at=None)


def test_nobody_returns_from_an_absence_that_a_termination_cut(maria):
    cast.absent(maria, 0, 9)
    cast.terminate(maria, 3)
    with cast.on(cast.day(20)):
        tasks.expire_absences()
    assert "RETURNED" not in recorded_by_the_task()


def test_an_absence_extended_after_its_return_gets_another(maria):
    absence = cast.absent(maria, -5, -2)
    tasks.expire_absences()
    absences.amend_absence(cast.system(), absence_id=absence.pk, fields={"last_day": cast.day(1)})
    with cast.on(cast.day(2)):
        tasks.expire_absences()
    assert recorded_by_the_task() == ["RETURNED", "RETURNED"]


def test_the_command_runs_the_same_code_and_names_the_system_user(maria):
    cast.absent(maria, -5, -2)
    output = io.StringIO()
    call_command("expire_absences", stdout=output)

    assert ": 1." in output.getvalue()
    assert Entry.objects.get(event="RETURNED").os_user


def test_it_is_overdue_until_it_has_run_lately(admin):
    assert task_health(timezone.now()).is_overdue
    tasks.expire_absences()
    assert not task_health(timezone.now()).is_overdue
    with cast.on(cast.day(2)):
        assert task_health(timezone.now()).is_overdue


def test_only_system_runs_it(admin):
    with pytest.raises(PermissionDenied):
        expiry.expire_absences(cast.actor(admin))
