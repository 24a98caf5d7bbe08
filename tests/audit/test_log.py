import hmac
import json
import os

import pytest
from django.core.exceptions import ValidationError

from accounts.acts import acting
from audit.actions import Event, Routine
from audit.models import Entry
from audit.trail import SIGNED_FIELDS
from personnel.models import Person
from tests import cast


@pytest.fixture
def log(admin, settings, tmp_path):
    settings.GAFETE_AUDIT_LOG = str(tmp_path / "audit.jsonl")
    return tmp_path / "audit.jsonl"


@pytest.fixture
def committing(django_capture_on_commit_callbacks):
    return lambda: django_capture_on_commit_callbacks(execute=True)


def test_each_entry_is_one_line_that_can_be_checked_with_the_key(log, committing, settings):
    earlier = Entry.objects.latest("pk")
    with committing():
        cast.terminate(cast.hire("007", "María", 'Núñez "N"'), 5)
        assert not log.exists()

    lines = [json.loads(line) for line in log.read_text("ascii").splitlines()]
    written = Entry.objects.filter(pk__gt=earlier.pk).order_by("pk")
    assert [(n["id"], n["label"]) for n in lines] == [(e.pk, e.label) for e in written]
    previous = earlier.digest
    for line in lines:
        signed = [previous, *(line[name] for name in SIGNED_FIELDS)]
        text = json.dumps(signed, sort_keys=True, separators=(",", ":"))
        digest = hmac.new(settings.GAFETE_AUDIT_KEY.encode(), text.encode(), "sha256").hexdigest()
        assert (line["previous"], line["digest"]) == (previous, digest)
        previous = digest
    assert log.stat().st_mode & 0o777 == 0o600


def test_an_act_that_is_rolled_back_is_not_logged(log, committing):
    with (
        committing(),
        pytest.raises(ValidationError),
        acting(cast.system(), routine=Routine.EXPORT) as act,
    ):
        act.record(Event.EXPORTED, "lista.csv")
        raise ValidationError("No")
    assert not log.exists()


@pytest.mark.parametrize("spoil", [os.mkdir, os.mkfifo])
def test_a_failing_log_neither_loses_nor_fails_the_act(log, committing, caplog, spoil):
    spoil(log)
    with committing():
        cast.hire("007")
    assert Person.objects.filter(code="007").exists()
    assert cast.events(event="REGISTERED", label__contains="007") == ["REGISTERED"]
    assert "not in the audit log" in caplog.text
