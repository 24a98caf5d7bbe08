import pytest

from accounts.models import Login
from accounts.policy.rules import Refused
from accounts.services import accounts, credentials, grants, logins
from personnel.services import absences, terminations
from tests import cast
from tests.accounts.doors import after, change_password, copy_of, is_signed_in, refusal


@pytest.fixture
def long_logins(settings):
    """So that it is not their age that ends them."""
    settings.GAFETE_LOGIN_HOURS, settings.GAFETE_LOGIN_IDLE_MINUTES = 240, 240 * 60


def test_thirty_idle_minutes_end_a_login(maria):
    client = cast.browser_of(maria.account)
    for minutes in (29, 58):
        with after(minutes=minutes):
            assert is_signed_in(client)
    with after(minutes=89):
        response = client.get("/me/password/", follow=True)
    assert response.redirect_chain == [("/login/?next=/me/password/", 302)]
    assert len(response.context["messages"]) == 1


def test_eight_hours_end_a_busy_login(maria):
    client = cast.browser_of(maria.account)
    for minutes in range(25, 480, 25):
        with after(minutes=minutes):
            assert is_signed_in(client)
    with after(hours=8, seconds=1):
        assert not is_signed_in(client)


def test_a_change_of_role_applies_to_the_next_request(hr):
    client = cast.browser_of(hr)
    assert client.get("/people/").status_code == 200
    guest = cast.role("Invitado").pk
    grants.assign_role(cast.system(), account_id=hr.pk, role_id=guest, why=cast.WHY)
    assert client.get("/people/").status_code == 403


def disable_and_enable(person):
    for is_enabled in (False, True):
        accounts.set_enabled(cast.system(), account_id=person.account.pk, is_enabled=is_enabled)


def toggle_off_and_on(person):
    for is_enabled in (False, True):
        accounts.toggle_access(cast.system(), person_id=person.pk, is_enabled=is_enabled)


def close_and_enable(person):
    accounts.close_account(cast.system(), account_id=person.account.pk)
    accounts.set_enabled(cast.system(), account_id=person.account.pk, is_enabled=True)


def reset(person):
    credentials.reset_password(cast.system(), account_id=person.account.pk)


def leave_for_a_day(person):
    cast.absent(person, 0, 0)


def book_a_day_off(person):
    cast.absent(person, 1, 1)


def terminate_and_rehire(person):
    cast.terminate(person)
    terminations.rehire(cast.system(), person_id=person.pk, hired_on=cast.day(1), why=cast.WHY)


@pytest.mark.parametrize(
    "interrupt",
    [
        disable_and_enable,
        toggle_off_and_on,
        close_and_enable,
        reset,
        leave_for_a_day,
        book_a_day_off,
        terminate_and_rehire,
    ],
)
def test_a_revoked_login_stays_dead_when_the_account_works_again(maria, long_logins, interrupt):
    bystander = cast.browser_of(cast.hire().account)
    client = cast.browser_of(maria.account)
    interrupt(maria)
    with cast.on(cast.day(2)):
        assert not is_signed_in(client)
        assert is_signed_in(bystander)
        credentials.set_password(cast.system(), account_id=maria.account.pk, new=cast.PASSWORD)
        assert refusal("007") is None


@pytest.mark.parametrize(
    "book", [book_a_day_off, lambda person: cast.terminate(person, 1)], ids=["absence", "leaving"]
)
def test_what_was_booked_ends_a_login_at_midnight_with_the_task_stopped(maria, long_logins, book):
    with cast.on(cast.day(1), hour=22):
        client = cast.browser_of(maria.account)
        book(maria)
        assert is_signed_in(client)
        with after(hours=2, seconds=1):
            assert not is_signed_in(client)


def test_a_booked_absence_that_began_and_was_undone_leaves_the_login_dead(maria, long_logins):
    first, second = maria, cast.hire()
    clients = [cast.browser_of(person.account) for person in (first, second)]
    cast.absent(first, 1, 3)
    booked = cast.absent(second, 1, 3)
    with cast.on(cast.day(1)):
        absences.record_return(cast.system(), person_id=first.pk)
        absences.cancel_absence(cast.system(), absence_id=booked.pk, why=cast.WHY)
        assert [is_signed_in(client) for client in clients] == [False, False]
        assert refusal(first.code) is None


def test_a_booked_termination_that_began_and_was_voided_leaves_it_dead(maria, long_logins):
    client = cast.browser_of(maria.account)
    cast.terminate(maria, 1)
    with cast.on(cast.day(2)):
        terminations.void_termination(cast.system(), person_id=maria.pk, why=cast.WHY)
        assert not is_signed_in(client)
        assert refusal("007") is None


def test_signing_out_takes_a_post_and_kills_copies_of_the_cookie(maria):
    client = cast.browser_of(maria.account)
    copy, other = copy_of(client), cast.browser_of(maria.account)
    client.get("/logout/")
    assert is_signed_in(copy)
    assert client.post("/logout/").url == "/login/"
    assert [is_signed_in(each) for each in (client, copy, other)] == [False, False, True]
    assert cast.events(action="LOGOUT") == ["SIGNED_OUT"]


@pytest.mark.parametrize("next_user", ["007", "rrhh"])
def test_signing_in_ends_the_login_that_the_browser_had(maria, hr, next_user):
    client = cast.browser_of(maria.account)
    copy = copy_of(client)
    client.post("/login/", {"username": next_user, "password": cast.PASSWORD})
    assert not is_signed_in(copy)
    assert Login.objects.get().account.username == next_user


def test_the_key_of_a_login_is_no_cookie_by_itself(maria, client):
    cast.browser_of(maria.account)
    client.cookies["sessionid"] = Login.objects.get().key
    assert not is_signed_in(client)


def test_changing_the_password_keeps_only_the_current_login(maria):
    client, other = cast.browser_of(maria.account), cast.browser_of(maria.account)
    assert change_password(client).status_code == 302
    assert (is_signed_in(client), is_signed_in(other)) == (True, False)


def test_people_end_their_own_logins_and_not_others(maria, admin):
    first, second, boss = map(cast.browser_of, (maria.account, maria.account, admin))
    oldest, _second, of_boss = Login.objects.order_by("pk")
    own = cast.actor(maria.account)
    for login in (oldest, of_boss):
        logins.end_logins(own, account_id=maria.account.pk, login_id=login.pk)
    with pytest.raises(Refused):
        logins.end_logins(own, account_id=admin.pk)
    assert [is_signed_in(each) for each in (first, second, boss)] == [False, True, True]
    logins.end_logins(cast.actor(admin), account_id=maria.account.pk)
    assert not is_signed_in(second)
