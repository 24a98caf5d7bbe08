import pytest
from django.test import Client
from django.utils import timezone

from accounts.services import keys
from tests import cast
from tests.accounts.doors import NEW, enrol, refusal

pytestmark = pytest.mark.time_machine(timezone.now(), tick=False)
PEOPLE = "/api/personnel/personal"


def sign_in(username, **otp):
    body = {"username": username, "password": cast.PASSWORD, **otp}
    return Client().post("/api/auth/login", body, content_type="application/json")


def outcome(response):
    return response.status_code, response.json().get("code")


def bearing(token):
    return Client(headers={"Authorization": f"Bearer {token}"})


def test_the_password_alone_gives_no_token(hr):
    enrol(cast.browser_of(hr))
    for otp in ({}, {"otp": None}, {"otp": ""}):
        response = sign_in("rrhh", **otp)
        assert outcome(response) == (401, "otp_required")
        assert response.json()["data"] is None and not response.cookies


def test_a_code_works_once_across_the_api_and_the_pages(hr):
    phone = enrol(cast.browser_of(hr))
    for code in (phone.code(), phone.recovery_codes[0]):
        token = sign_in("rrhh", otp=code).json()["data"]["token"]
        assert bearing(token).get(PEOPLE).status_code == 200
        assert outcome(sign_in("rrhh", otp=code)) == (401, "invalid_credentials")
        browser, _response = cast.try_sign_in("rrhh")
        assert browser.post("/login/code/", {"otp": code}).context["refusal"]


def test_wrong_codes_lock_the_account_everywhere(hr):
    phone = enrol(cast.browser_of(hr))
    for _ in range(5):
        assert outcome(sign_in("rrhh")) == (401, "otp_required")
        assert outcome(sign_in("rrhh", otp=phone.wrong_code())) == (401, "invalid_credentials")
    assert outcome(sign_in("rrhh", otp=phone.code())) == (401, "invalid_credentials")
    assert refusal("rrhh") == "invalid_credentials"


def test_a_token_is_confined_until_enrolling_which_ends_it(hr, settings):
    api = bearing(sign_in("rrhh").json()["data"]["token"])
    settings.GAFETE_MFA_MIN_LEVEL = 1
    assert outcome(api.get(PEOPLE)) == (403, "second_factor_required")
    change = {"currentPassword": cast.PASSWORD, "newPassword": NEW}
    assert api.post("/api/auth/change-password", change, "application/json").status_code == 200
    enrol(cast.try_sign_in("rrhh", NEW)[0], password=NEW)
    assert api.get(PEOPLE).status_code == 401


def test_an_api_key_never_asks_for_a_code(admin, settings):
    api = bearing(keys.issue_key(cast.system(), account_id=admin.pk, name="Nómina").secret)
    settings.GAFETE_MFA_MIN_LEVEL = 1
    assert api.get(PEOPLE).status_code == 200
    enrol(cast.browser_of(admin))
    assert api.get(PEOPLE).status_code == 200
