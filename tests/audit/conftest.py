import io

import pytest
from django.core.management import CommandError, call_command

from audit import anchor
from tests.audit import tampering


@pytest.fixture
def long_trail(admin):
    """Twenty entries, with the head saved as the scheduled task would."""
    tampering.fill_to(20)
    anchor.advance()


@pytest.fixture
def verify_audit(monkeypatch):
    """Runs the command in English. Returns its exit status, standard output and standard error."""
    monkeypatch.setenv("LANGUAGE", "en")

    def run(*arguments):
        out, err = io.StringIO(), io.StringIO()
        try:
            call_command("verify_audit", *arguments, stdout=out, stderr=err)
        except CommandError as error:
            return error.returncode, out.getvalue(), f"{err.getvalue()}{error}"
        return 0, out.getvalue(), err.getvalue()

    return run
