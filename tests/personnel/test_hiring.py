import re
from uuid import uuid4

import pytest
from django.core.exceptions import ValidationError

from accounts.models import Account
from audit.models import Entry
from personnel.models import Person, Position
from personnel.services import registration
from tests import cast


def form(**changes):
    return {
        "first_name": "María",
        "last_name": "González",
        "code": "00123",
        "area": cast.area().pk,
        "position": "Tejedora",
        "hired_on": cast.day().isoformat(),
        "opens_account": "on",
    } | changes


def test_hiring_opens_an_account_whose_password_is_shown_once(hr):
    client = cast.browser_of(hr)
    response = client.post("/people/new/", form())

    password = re.search(r"data-password>(\w+)<", response.text)[1]
    assert re.fullmatch("[a-hjkmnp-z2-9]{8}", password)
    account = Account.objects.get(username="00123")
    assert [str(grant) for grant in account.grants.all()] == ["Operario"]
    assert cast.try_sign_in("00123", password)[1].status_code == 302
    assert password not in str(client.cookies) + str(list(Entry.objects.values()))
    entry = Entry.objects.get(event="REGISTERED", person_id=account.person_id)
    assert (entry.actor_name, entry.reason) == ("rrhh", "Registro inicial de personal y usuario")


def test_the_account_can_be_declined(hr):
    cast.browser_of(hr).post("/people/new/", form(opens_account=""))
    assert not hasattr(Person.objects.get(code="00123"), "account")


def test_text_is_trimmed_and_normalised(hr):
    cast.browser_of(hr).post("/people/new/", form(first_name="  Mari\u0301a \t José "))
    assert Person.objects.get(code="00123").first_name == "María José"


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("code", "RRHH"),
        ("code", "System"),
        ("code", "a b"),
        ("code", "x" * 33),
        ("first_name", " "),
        ("last_name", "x" * 101),
        ("last_name", "a\0b"),
        ("email", "sin arroba"),
        ("area", "9" * 30),
        ("position", ""),
        ("hired_on", "0000-01-01"),
        ("hired_on", "9999-01-01"),
        ("manager", "nadie con ese nombre"),
        ("change_reason", "no"),
    ],
)
def test_a_bad_value_is_shown_beside_its_field_and_saves_nothing(hr, field, value):
    people, positions = Person.objects.count(), Position.objects.count()
    response = cast.browser_of(hr).post("/people/new/", form(phone="555 0101", **{field: value}))

    assert list(response.context["form"].errors) == [field]
    assert 'value="555 0101"' in response.text
    assert (Person.objects.count(), Position.objects.count()) == (people, positions)


def test_an_email_is_unique_ignoring_case(hr):
    cast.hire(email="ana@planta.example")
    response = cast.browser_of(hr).post("/people/new/", form(email="ANA@planta.example"))
    assert list(response.context["form"].errors) == ["email"]


def test_a_known_position_is_reused_whatever_its_spelling(admin):
    one, other = cast.hire(position="Técnico"), cast.hire(position="TECNICO")
    assert one.position_id == other.position_id


def test_a_double_click_hires_once(hr):
    client, data = cast.browser_of(hr), form(act_id=uuid4())
    client.post("/people/new/", data)
    second = client.post("/people/new/", data, follow=True)

    assert second.redirect_chain == [("/people/", 302)]
    assert Person.objects.filter(code="00123").count() == 1


def test_a_batch_with_one_bad_row_registers_nobody(admin):
    hires = [registration.Hire(cast.PersonFields(code=code)) for code in ("a1", "b2", "A1")]
    with pytest.raises(ValidationError) as raised:
        registration.register_people(cast.system(), hires=hires)

    assert {row: list(e.message_dict) for row, e in raised.value.rows.items()} == {2: ["code"]}
    assert Person.objects.count() == 1


def test_someone_hired_for_next_week_signs_in_from_that_day(admin):
    cast.hire("pronto", hired_on=cast.day(7))
    assert cast.try_sign_in("pronto")[1].context["refusal"].code == "not_started"
    with cast.on(cast.day(7), hour=0):
        assert cast.try_sign_in("pronto")[1].status_code == 302
