import pytest
from django.core.exceptions import ValidationError

from accounts.services import accounts
from personnel.models import AbsenceType, Area
from personnel.services import catalogues, edits
from tests import cast
from tests.forms import form_data


def change(item, **fields):
    catalogues.save(cast.system(), model=type(item), item_id=item.pk, fields=fields)


def test_an_unused_area_is_created_and_deleted_with_its_entries(hr):
    client = cast.browser_of(hr)
    client.post("/areas/new/", {"name": " Almacén  2 ", "is_production": "on"})
    area = Area.objects.get(name="Almacén 2", is_production=True)
    client.post(f"/areas/{area.pk}/delete/")

    assert not Area.objects.filter(pk=area.pk)
    assert cast.events(entity="area") == ["CREATED", "DELETED"]


def test_a_name_is_unique_ignoring_case_and_accents(hr):
    response = cast.browser_of(hr).post("/areas/new/", {"name": "PRODUCCION"})
    assert list(response.context["form"].errors) == ["name"]


def test_a_used_area_is_retired_and_then_takes_nobody_new(hr, maria):
    client, url = cast.browser_of(hr), f"/areas/{maria.area_id}/"
    assert "no se puede eliminar" in client.post(f"{url}delete/").text
    assert cast.events(entity="area") == []

    client.post(url, form_data(client.get(url), is_retired="on"))
    with pytest.raises(ValidationError, match="retirada"):
        cast.hire()
    fields = {"area_id": maria.area_id, "phone": "1"}
    assert edits.edit_person(cast.system(), person_id=maria.pk, fields=fields, why=cast.WHY)


def test_the_access_toggle_hangs_on_the_flag_not_the_name(maria):
    change(maria.area, name="Telares")
    accounts.toggle_access(cast.system(), person_id=maria.pk, is_enabled=False)
    change(maria.area, name="Producción", is_production=False)
    with pytest.raises(ValidationError, match="área de producción"):
        accounts.toggle_access(cast.system(), person_id=maria.pk, is_enabled=True)


def test_a_default_type_stays_and_a_used_one_keeps_its_kind(maria):
    accident = AbsenceType.objects.get(name="Accidente de trabajo")
    cast.absent(maria, type_id=accident.pk)
    with pytest.raises(ValidationError, match="no puede cambiar de clase"):
        change(accident, kind="Permiso")
    with pytest.raises(ValidationError, match="debe conservarse"):
        change(AbsenceType.objects.get(name="Permiso"), is_retired=True)
