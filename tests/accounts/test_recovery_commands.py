import io

import pytest
from django.core.management import CommandError, call_command

from accounts.models import Account
from audit.models import Entry
from tests import cast


def run(*arguments):
    output = io.StringIO()
    call_command(*arguments, stdout=output, stderr=output)
    return output.getvalue()


@pytest.fixture
def locked_out(admin):
    for _ in range(5):
        cast.try_sign_in("admin", "no es esta")
    assert cast.try_sign_in("admin")[1].status_code == 200


def test_unlock(locked_out):
    run("unlock", "ADMIN")
    assert cast.try_sign_in("admin")[1].status_code == 302
    entry = Entry.objects.get(event="UNLOCKED")
    assert (entry.actor_name, entry.channel, bool(entry.os_user)) == ("system", "command", True)


def test_reset_password_prints_one_that_must_be_changed(locked_out):
    client, _response = cast.try_sign_in("admin", run("reset_password", "admin").split()[-1])
    assert client.get("/people/").url == "/me/password/"


def test_changepassword_follows_the_rules_and_revokes_logins(admin, monkeypatch):
    client = cast.browser_of(admin)
    monkeypatch.setattr("sys.stdin", io.StringIO("corta\nuna frase bastante larga\n"))
    with pytest.raises(CommandError, match="10"):
        run("changepassword", "admin")
    run("changepassword", "admin")

    assert client.get("/people/").status_code == 302
    assert cast.try_sign_in("admin", "una frase bastante larga")[1].status_code == 302
    assert cast.events(action="PASSWORD_CHANGE") == ["PASSWORD_CHANGED"]


def test_createsuperuser_makes_a_technical_administrator(admin, monkeypatch):
    monkeypatch.setenv("DJANGO_SUPERUSER_PASSWORD", cast.PASSWORD)
    run("createsuperuser", "--noinput", "--username", "soporte")

    account = Account.objects.get(username="soporte")
    assert account.is_technical
    assert cast.browser_of(account).get("/admin/").status_code == 200
    assert cast.events(account_id=account.pk)[0] == "ACCOUNT_OPENED"


@pytest.mark.parametrize("username", ["system", "ADMIN"])
def test_createsuperuser_refuses_a_taken_name(admin, monkeypatch, username):
    monkeypatch.setenv("DJANGO_SUPERUSER_PASSWORD", cast.PASSWORD)
    with pytest.raises(CommandError, match="username"):
        run("createsuperuser", "--noinput", "--username", username)


@pytest.mark.parametrize("command", ["unlock", "reset_password", "changepassword"])
def test_an_unknown_code_is_one_sentence(admin, command):
    with pytest.raises(CommandError, match="'nadie'"):
        run(command, "nadie")


@pytest.mark.parametrize("command", ["unlock", "reset_password", "changepassword"])
def test_each_names_what_still_keeps_the_account_out(admin, monkeypatch, command):
    monkeypatch.setattr("sys.stdin", io.StringIO("una frase bastante larga\n" * 2))
    assert "aún no puede" not in run(command, "admin")
    cast.absent(admin.person)

    told = run(command, "admin")

    assert "ausencia" in told
    assert "createsuperuser" in told


def test_unlock_names_the_remedy_for_a_missing_password(admin):
    [imported] = cast.crowd(1)
    assert "reset_password" in run("unlock", imported.code)
