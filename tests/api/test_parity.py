"""One story through the pages and through the API leaves the same state and the same trail."""

from django.apps import apps
from django.db import transaction

from accounts.models import Login
from audit.models import Entry
from operations.models import Crew, Process, Shift
from operations.services import catalogues
from personnel.models import AbsenceType, Person
from tests import cast
from tests.api.client import STAFF, WHY, absence, api_of, new_person, termination
from tests.cast import day
from tests.forms import form_data

REASON = {"change_reason": WHY["motivo_cambio"]}
# What differs from one run to the next whichever way it goes, and the channel itself.
INCIDENTAL = {
    "id",
    "password",
    "digest",
    "act_id",
    "channel",
    "entity_id",
    "person_id",
    "account_id",
}


def through_the_pages(browser):
    def submit(path, **typed):
        response = browser.post(path, form_data(browser.get(path), **typed))
        assert response.status_code == 302 or "data-password" in response.text, path

    names = {"first_name": "Ana", "last_name": "Núñez", "code": "0042", "position": "Tejedora"}
    submit("/people/new/", **names, area=cast.area().pk, hired_on=day(-30))
    ana = Person.objects.get(code="0042")
    page, user = ana.get_absolute_url(), ana.account.get_absolute_url()
    submit(f"{page}edit/", phone="555", **REASON)
    submit(f"{page}role/", role=cast.role("Supervisor").pk, **REASON)
    submit(f"{user}roles/new/", role=cast.role("Auditor").pk, last_day=day(9))
    submit(f"{user}deny/", code="audit:read", **REASON)
    submit(f"/people/crew/?people={ana.pk}", crew=Crew.objects.get(name="Grupo A").pk)
    shift, process = Shift.objects.get(name="T1"), Process.objects.get()
    submit(f"/people/assign/?people={ana.pk}", process=process.pk, shift=shift.pk)
    sick = {"type": AbsenceType.objects.get(name="Enfermedad").pk, "reason": "Lumbalgia"}
    submit(f"{page}absences/new/", **sick, first_day=day(-2), last_day=day(2), **REASON)
    submit(f"/absences/{ana.absences.get().pk}/", last_day=day(5), **REASON)
    submit(f"{page}return/", **REASON)
    submit(f"{page}disable/")
    submit(f"{page}enable/")
    submit(f"{page}reset/")
    leaving = {"left_on": day(), "reason": "Renuncia escrita", "works_through": ""}
    submit(f"{page}terminate/", **leaving, **REASON)
    submit(f"{page}rehire/", hired_on=day(), **REASON)


def through_the_api(api):
    ana = api.post(STAFF, **new_person(fecha_ingreso=str(day(-30)))).data
    url, user = f"{STAFF}/{ana['id']}", f"/api/usuarios/{ana['usuario_id']}"
    crew = Crew.objects.get(name="Grupo A")
    answers = [
        api.put(url, telefono="555", **WHY),
        api.post(f"{url}/asignar-rol", rol_id=cast.role("Supervisor").pk, **WHY),
        api.post(f"{user}/roles", id_rol=cast.role("Auditor").pk, fecha_expiracion=str(day(9))),
        api.post(
            f"{user}/permisos", codigo="audit:read", concedido=False, razon="Ajuste de prueba"
        ),
        api.post(f"/api/grupos/{crew.pk}/integrantes", persona_id=ana["id"]),
        api.post(f"{url}/asignar-operacion", proceso_id=Process.objects.get().pk, turno="T1"),
        api.put(url, **absence(-2, 2)),
        api.put(url, **absence(-2, 5)),
        api.put(url, estado_laboral="Activo", **WHY),
        api.post(f"{url}/toggle-acceso", acceso_activo=False),
        api.post(f"{url}/toggle-acceso", acceso_activo=True),
        api.post(f"{url}/reset-password"),
        api.put(url, **termination()),
        api.post(f"{url}/reingreso", fecha_ingreso=str(day()), **WHY),
    ]
    assert [answer for answer in answers if answer.status != 200] == []


def described(row):
    """A row with its moments reduced to whether they are set, and its ids to the rows' own."""
    values = {}
    for field in row._meta.fields:
        if field.name not in INCIDENTAL:
            value = getattr(row, field.name)
            if field.get_internal_type() == "DateTimeField":
                value = value is not None
            values[field.name] = described(value) if field.is_relation and value else value
    return values


def state_after(story, client):
    own = ("personnel", "accounts", "operations", "audit")
    models = [m for app in own for m in apps.get_app_config(app).get_models() if m is not Login]
    with transaction.atomic():
        story(client)
        state = {m.__name__: [described(row) for row in m.objects.order_by("pk")] for m in models}
        channel = Entry.objects.latest("pk").channel
        transaction.set_rollback(True)
    return channel, state


def test_the_pages_and_the_api_leave_the_same_state_and_trail(hr):
    catalogues.save(cast.system(), model=Process, fields={"name": "Tejido"})
    with cast.on(day(), hour=10):
        browser, api, entries = cast.browser_of(hr), api_of(hr), Entry.objects.count()

        page_channel, by_pages = state_after(through_the_pages, browser)
        api_channel, by_api = state_after(through_the_api, api)

    assert (page_channel, api_channel) == ("page", "api")
    assert len(by_api["Entry"]) > entries + 20
    for model, rows in by_api.items():
        assert rows == by_pages[model], model
