"""Signing in once enrolled."""

import pytest
from django.contrib.auth import authenticate
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from accounts.models import Account, RecoveryCode
from accounts.services import credentials
from audit.models import Entry
from tests import cast
from tests.accounts.doors import (
    WRONG,
    after,
    at_once,
    copy_of,
    enrol,
    fail,
    is_signed_in,
    refusal,
    sign_in_with,
)

# A running clock would now and then cross into the next code in the middle of a test.
pytestmark = pytest.mark.time_machine(timezone.now(), tick=False)


@pytest.fixture
def phone(admin):
    return enrol(cast.browser_of(admin))


def opens(code):
    return authenticate(username="admin", password=cast.PASSWORD, otp=code) is not None


def test_the_password_alone_opens_neither_pages_nor_admin(phone, client):
    assert not opens("")
    for door in ("/login/", "/admin/login/"):
        response = client.post(door, {"username": "admin", "password": cast.PASSWORD}, follow=True)
        assert response.request["PATH_INFO"] == "/login/code/"
        for path in ("/people/", "/admin/", "/me/second-factor/", "/me/password/"):
            assert client.get(path).url.startswith("/login/")
    assert client.post("/login/code/?next=/admin/", {"otp": phone.code()}).url == "/admin/"
    assert client.get("/admin/").status_code == 200


def test_a_code_alone_opens_nothing_and_is_not_spent(phone, client):
    assert client.post("/login/code/", {"otp": phone.code()}).url == "/login/"
    for code in (phone.code(), phone.recovery_codes[0]):
        assert authenticate(username="admin", password=WRONG, otp=code) is None
        assert opens(code)


def test_next_is_kept_across_the_second_step(phone, client):
    fields = {"username": "admin", "password": cast.PASSWORD}
    step = client.post("/login/", fields, query_params={"next": "/people/?q=a&page=2"}).url
    assert client.post(step, {"otp": phone.code()}).url == "/people/?q=a&page=2"


def test_neither_the_password_nor_its_hash_is_kept_between_the_steps(phone):
    client, _response = cast.try_sign_in("admin")
    kept = client.get("/login/code/").text + str(dict(client.session))
    assert cast.PASSWORD not in kept and "bcrypt" not in kept


def test_the_second_step_is_good_for_five_minutes_and_one_sign_in(phone):
    late, _response = cast.try_sign_in("admin")
    client, copy = copy_of(late), copy_of(late)
    with after(minutes=5, seconds=1):
        assert late.post("/login/code/", {"otp": phone.code()}).url == "/login/"
    with after(minutes=4):
        client.post("/login/code/", {"otp": phone.code()})
        copy.post("/login/code/", {"otp": phone.code(1)})
        assert [is_signed_in(each) for each in (late, client, copy)] == [False, True, False]


def test_going_back_or_a_new_password_voids_the_second_step(phone, admin):
    left, overtaken = cast.try_sign_in("admin")[0], cast.try_sign_in("admin")[0]
    left.get("/login/")
    assert left.post("/login/code/", {"otp": phone.code()}).url == "/login/"
    credentials.reset_password(cast.system(), account_id=admin.pk)
    assert overtaken.post("/login/code/", {"otp": phone.code()}).url == "/login/"


def test_the_gates_are_checked_at_the_second_step(maria):
    phone = enrol(cast.browser_of(maria.account))
    client, _response = cast.try_sign_in("007")
    cast.absent(maria)
    response = client.post("/login/code/", {"otp": phone.code()}, follow=True)
    assert "ausencia" in response.text.lower()
    assert not is_signed_in(client)


def test_a_code_works_once_and_no_earlier_one_works_after_it(phone):
    assert not opens(phone.code(-1))  # Enrolling spent it.
    assert [opens(phone.code(steps)) for steps in (1, 1, 0)] == [True, False, False]


@pytest.mark.django_db(transaction=True)
def test_a_code_works_once_in_parallel(phone):
    for code in (phone.code(), phone.recovery_codes[0]):
        assert sorted(at_once(opens, [code] * 4)) == [False, False, False, True]
        credentials.unlock(cast.system(), account_id=Account.objects.get().pk)


def test_one_step_of_clock_error_is_forgiven_and_does_not_add_up(phone, settings):
    for minutes in (5, 10):
        with after(minutes=minutes):
            assert [opens(phone.code(steps)) for steps in (-2, 2, -1)] == [False, False, True]
    settings.GAFETE_MFA_TOLERANCE_STEPS = 0
    with after(minutes=15):
        assert [opens(phone.code(steps)) for steps in (-1, 1, 0)] == [False, False, True]


def test_a_code_is_six_digits_with_any_spacing(phone):
    code = phone.code()
    for odd in (f"+{code}", f"0{code}", "\ud800\0", "9" * 5000):
        assert not opens(odd)
    assert opens(f" {code[:3]} {code[3:]} ")


def test_a_right_code_works_straight_after_four_wrong_ones(phone):
    client, _response = cast.try_sign_in("admin")
    for _ in range(4):
        response = client.post("/login/code/", {"otp": phone.wrong_code()})
        assert "Credenciales inválidas" in response.text
    client.post("/login/code/", {"otp": phone.code()})
    assert is_signed_in(client)
    assert Account.objects.get().failed_attempts == 0


def test_wrong_codes_lock_although_the_password_is_right_each_time(phone, admin):
    fail("admin", 1)
    waiting, _response = cast.try_sign_in("admin")
    for code in [phone.wrong_code()] * 3 + ["a" * 24]:
        assert not is_signed_in(sign_in_with("admin", code))
    assert refusal("admin") == "invalid_credentials"
    waiting.post("/login/code/", {"otp": phone.recovery_codes[0]})
    assert not is_signed_in(waiting)
    credentials.unlock(cast.system(), account_id=admin.pk)
    assert opens(phone.recovery_codes[0])


def test_wrong_codes_count_toward_the_address(phone, settings):
    settings.GAFETE_LOGIN_FAILURES_PER_ADDRESS = 2
    client, _response = cast.try_sign_in("admin")
    codes = [phone.wrong_code(), phone.wrong_code(), phone.code()]
    assert [client.post("/login/code/", {"otp": c}).status_code for c in codes] == [200, 200, 429]


def test_a_recovery_code_works_once_for_its_own_account_and_is_audited(phone, maria):
    assert not opens(enrol(cast.browser_of(maria.account)).recovery_codes[0])
    code = phone.recovery_codes[3]
    client = sign_in_with("admin", code.upper().replace("-", " "))
    assert "recuperación restantes: 9" in client.get("/me/password/").text
    assert not opens(code)
    assert len(cast.events(event="RECOVERY_CODE_USED")) == 1


def test_recovery_codes_are_not_stored_readable_nor_the_key_audited(phone):
    stored = f"{list(RecoveryCode.objects.values())} {list(Entry.objects.values())}"
    assert len(set(phone.recovery_codes)) == 10
    for secret in (*phone.recovery_codes, TOTPDevice.objects.get().key):
        assert secret not in stored and secret.replace("-", "") not in stored


def test_django_admin_does_not_show_the_keys(phone):
    client = sign_in_with("admin", phone.code())
    assert client.get("/admin/otp_totp/totpdevice/").status_code == 404


def test_a_password_reset_leaves_the_second_factor(phone, admin):
    password = credentials.reset_password(cast.system(), account_id=admin.pk).password
    assert not is_signed_in(cast.try_sign_in("admin", password)[0])
    assert is_signed_in(sign_in_with("admin", phone.code(), password))
