import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from audit.actor import Reason
from audit.models import Entry
from personnel.models import Person
from personnel.services import edits
from tests import cast
from tests.forms import form_data


def edit(person, by=None, why=cast.WHY, **fields):
    actor = cast.actor(by) if by else cast.system()
    return edits.edit_person(actor, person_id=person.pk, fields=fields, why=why)


def test_an_edit_is_audited_with_only_what_changed(hr, maria):
    client, url = cast.browser_of(hr), f"/people/{maria.pk}/edit/"
    data = form_data(client.get(url), phone="555 0101", change_reason="Cambió de número")
    client.post(url, data | {"category": "AJUSTE_OPERATIVO"})

    entry = Entry.objects.get(event="PERSON_UPDATED")
    assert (entry.before, entry.after) == ({"phone": ""}, {"phone": "555 0101"})
    assert (entry.reason, entry.category) == ("Cambió de número", "AJUSTE_OPERATIVO")


@pytest.mark.parametrize("reason", ["", "    ", "poco"])
def test_an_edit_needs_a_reason(maria, reason):
    with pytest.raises(ValidationError) as raised:
        edit(maria, why=Reason(reason), phone="555 0101")
    assert list(raised.value.message_dict) == ["change_reason"]
    assert Person.objects.get(pk=maria.pk).phone == ""


def test_the_second_of_two_editors_is_told_and_neither_change_is_lost(hr, maria):
    client, url = cast.browser_of(hr), f"/people/{maria.pk}/edit/"
    typed = form_data(client.get(url), phone="555 0101", change_reason="Cambió de número")
    edit(maria, last_name="González Ruiz")

    told = client.post(url, typed)
    assert "Alguien más modificó este registro" in told.text
    assert "Apellidos: González Ruiz" in told.text
    assert Person.objects.get(pk=maria.pk).phone == ""

    assert client.post(url, form_data(told)).status_code == 302
    maria.refresh_from_db()
    assert (maria.last_name, maria.phone) == ("González Ruiz", "555 0101")


def test_a_code_changes_only_as_a_correction_and_the_username_follows(maria):
    with pytest.raises(ValidationError) as raised:
        edit(maria, code="008")
    assert list(raised.value.message_dict) == ["code"]

    edit(maria, code="008", why=Reason("Número mal capturado", is_correction=True))
    assert cast.try_sign_in("008")[1].status_code == 302
    assert Entry.objects.get(event="PERSON_UPDATED").reason == "[CORRECCIÓN] Número mal capturado"


def test_managers_form_no_cycle(maria):
    middle = cast.hire(manager_id=maria.pk)
    bottom = cast.hire(manager_id=middle.pk)
    for manager in (maria, bottom):
        with pytest.raises(ValidationError) as raised:
            edit(maria, manager_id=manager.pk)
        assert list(raised.value.message_dict) == ["manager"]


def test_a_manager_is_named_by_part_of_their_name(hr, maria):
    client, url = cast.browser_of(hr), f"/people/{maria.pk}/edit/"
    client.post(url, form_data(client.get(url), manager="herrera", change_reason="Nueva jefa"))
    assert "María González (007)" in client.get(f"/people/{hr.person_id}/hierarchy/").text


def test_a_hire_date_cannot_pass_an_absence(maria):
    cast.absent(maria, -10, -8)
    with pytest.raises(ValidationError) as raised:
        edit(maria, hired_on=cast.day(-5))
    assert list(raised.value.message_dict) == ["hired_on"]


def test_a_hire_date_moved_ahead_and_back_leaves_the_old_login_dead(maria):
    client = cast.browser_of(maria.account)
    edit(maria, hired_on=cast.day(5))
    edit(maria, hired_on=cast.day(-5))
    assert client.get("/me/password/").status_code == 302


def test_editing_someone_of_higher_rank_needs_manage_any(hr, inspector):
    director = cast.hire(role="Gerencia")
    with pytest.raises(PermissionDenied, match="Regla 4"):
        edit(director, by=inspector, phone="555 0101")
    assert Entry.objects.get(event="REFUSED").person_id == director.pk
    assert edit(director, by=hr, phone="555 0101").is_changed


def test_someone_limited_to_an_area_cannot_move_people_out_of_it(maria):
    cast.custom_role("Jefa de área", {"employees:update": "area"})
    head = cast.hire(role="Jefa de área").account
    with pytest.raises(PermissionDenied):
        edit(maria, by=head, area_id=cast.area("Mantenimiento").pk)
    assert Person.objects.get(pk=maria.pk).area == cast.area()
