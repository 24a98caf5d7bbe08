import re
from types import SimpleNamespace

import bcrypt
import pytest
from django.contrib.auth import authenticate
from django.test import Client

from accounts.models import Account, Login
from accounts.services import accounts, credentials, signin
from audit.models import Entry
from personnel.services import registration
from tests import cast
from tests.accounts.doors import WRONG, fail, is_signed_in, refusal

CREDENTIALS = {"username": "007", "password": cast.PASSWORD}


def switch(person, is_enabled):
    accounts.set_enabled(cast.system(), account_id=person.account.pk, is_enabled=is_enabled)


def test_a_new_install_leads_to_set_up(db, client):
    assert client.get("/login/").url == "/setup/"
    assert client.post("/login/", CREDENTIALS).url == "/setup/"
    assert client.get("/admin/").url == "/setup/"


def test_signing_in_is_audited_with_the_address(maria):
    assert is_signed_in(cast.browser_of(maria.account, REMOTE_ADDR="192.0.2.7"))
    entry = Entry.objects.get(event="SIGNED_IN")
    assert (entry.actor_name, entry.address, entry.channel) == ("007", "192.0.2.7", "page")


def test_the_username_ignores_case_and_surrounding_spaces(admin):
    cast.hire("Peña")
    assert refusal("  PEÑA\t") is None
    assert refusal("pena") == "invalid_credentials"


@pytest.mark.parametrize("username", ["system", "a\x1bb", "x" * 5000, "' OR 1=1 --", "%"])
def test_odd_usernames_are_merely_unknown(admin, username):
    assert refusal(username) == "invalid_credentials"


def test_an_unknown_username_is_not_recorded(admin):
    refusal("mi contraseña secreta")
    assert "secreta" not in str(Entry.objects.filter(event="UNKNOWN_USERNAME").values().get())


def test_unknown_wrong_and_locked_get_the_same_page(maria):
    def page(username, password):
        response = cast.try_sign_in(username, password)[1]
        text = re.sub(r'value="[^"]*"', "", response.text)
        return response.status_code, text, sorted(response.cookies), sorted(response.headers)

    unknown, wrong = page("008", WRONG), page("007", WRONG)
    fail("007", 4)
    assert unknown == wrong == page("007", WRONG) == page("007", cast.PASSWORD)
    assert "Credenciales inválidas" in wrong[1]
    assert re.search(r"5 contraseñas .* bloquean", wrong[1])


@pytest.mark.parametrize(
    ("close", "code"),
    [
        (cast.absent, "absent"),
        (cast.terminate, "terminated"),
        (lambda person: switch(person, False), "disabled"),
    ],
)
def test_a_closed_gate_is_explained_only_after_a_right_password(maria, close, code):
    close(maria)
    assert refusal("007") == code
    assert authenticate(**CREDENTIALS) is None
    fail("007", 5)
    assert refusal("007") == "invalid_credentials"
    assert not Login.objects.exists()


def test_a_future_hire_waits_for_the_day(admin):
    cast.hire("nuevo", hired_on=cast.day(2))
    assert refusal("nuevo") == "not_started"
    with cast.on(cast.day(2), hour=0):
        assert refusal("nuevo") is None


def test_a_booked_absence_closes_and_opens_by_the_dates_alone(maria):
    cast.absent(maria, 2, 3)
    for offset, hour, code in [(1, 23, None), (2, 0, "absent"), (3, 23, "absent"), (4, 0, None)]:
        with cast.on(cast.day(offset), hour):
            assert refusal("007") == code


def test_opening_one_gate_opens_no_other(maria):
    cast.absent(maria, 0, 1)
    switch(maria, False)
    fail("007", 5)
    credentials.unlock(cast.system(), account_id=maria.account.pk)
    assert refusal("007") == "absent"
    with cast.on(cast.day(2)):
        assert refusal("007") == "disabled"
        fail("007", 5)
        switch(maria, True)
        assert refusal("007") == "invalid_credentials"
        credentials.unlock(cast.system(), account_id=maria.account.pk)
        assert refusal("007") is None


def test_a_password_reset_enables_nobody(maria):
    switch(maria, False)
    slip = credentials.reset_password(cast.system(), account_id=maria.account.pk)
    assert refusal("007", slip.password) == "disabled"


def test_every_attempt_waits_out_the_floor(maria, settings, monkeypatch):
    settings.GAFETE_LOGIN_FLOOR_MS, settings.GAFETE_LOGIN_FAILURES_PER_ADDRESS = 300, 2
    waits, readings = [], iter([10, 10.1, 20, 20.2, 30, 31, 40, 40])
    clock = SimpleNamespace(monotonic=readings.__next__, sleep=waits.append)
    monkeypatch.setattr(signin, "time", clock)
    answers = [refusal("007"), refusal("nadie"), refusal("007", WRONG), refusal("007")]
    assert answers == [None, "invalid_credentials", "invalid_credentials", "too_many_attempts"]
    assert waits == pytest.approx([0.2, 0.1, 0, 0.3])


def test_every_failure_costs_one_hash(maria, monkeypatch):
    [never_issued] = cast.crowd(1)
    hashes, hashpw = [], bcrypt.hashpw
    monkeypatch.setattr(bcrypt, "hashpw", lambda *args: hashes.append(1) or hashpw(*args))
    tries = [("007", WRONG), ("nadie", WRONG), (never_issued.code, WRONG), ("007", "x" * 2000)]
    for count, (username, password) in enumerate(tries, 1):
        assert authenticate(username=username, password=password) is None
        assert len(hashes) == count


def test_an_account_without_a_password_takes_none(admin):
    registration.register_people(
        cast.system(), hires=[registration.Hire(cast.PersonFields(code="sin"))]
    )
    for password in ("", "!", Account.objects.get(username="sin").password):
        assert authenticate(username="sin", password=password) is None


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [
        ("/people/?q=ana&page=2", "/people/?q=ana&page=2"),
        ("/a\r\nSet-Cookie: x=1", "/a%0D%0ASet-Cookie:%20x=1"),
        ("https://example.org/", "/"),
        ("//example.org/", "/"),
        ("///example.org/", "/"),
        ("/\\example.org/", "/"),
        ("/\t/example.org/", "/"),
        ("javascript:alert(1)", "/"),
        ("logout", "/"),
        pytest.param("/" + "ñ" * 1500, "/", id="long"),
    ],
)
def test_next_leads_only_within_the_site(maria, client, wanted, reached):
    assert client.post("/login/", CREDENTIALS, query_params={"next": wanted}).url == reached


def test_a_bookmark_survives_signing_in(hr, client):
    door = client.get("/people/?q=ana").url
    response = client.post(door, {"username": "rrhh", "password": cast.PASSWORD})
    assert response.url == "/people/?q=ana"


def test_a_supervisor_lands_on_the_board(supervisor):
    assert cast.try_sign_in("super")[1].url == "/board/"


def test_every_form_needs_its_csrf_token_which_signing_in_replaces(maria):
    client = Client(enforce_csrf_checks=True)
    assert client.post("/login/", CREDENTIALS).status_code == 403
    old = {"csrfmiddlewaretoken": str(client.get("/login/").context["csrf_token"])}
    assert client.post("/login/", CREDENTIALS | old).status_code == 302
    for path in ("/logout/", "/me/password/", "/me/second-factor/", "/login/code/"):
        assert client.post(path, old).status_code == 403
    assert is_signed_in(client)


def test_no_page_may_be_stored(admin):
    client = cast.browser_of(admin)
    for path in ("/people/", "/me/password/", "/me/second-factor/", "/admin/", "/nowhere/"):
        assert "no-store" in client.get(path)["Cache-Control"]


def test_the_cookie_is_hidden_from_scripts_and_ends_with_the_browser(maria):
    cookie = cast.browser_of(maria.account).cookies["sessionid"]
    assert (cookie["httponly"], cookie["samesite"], cookie["max-age"]) == (True, "Lax", "")
