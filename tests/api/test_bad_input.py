"""Bad input gets the envelope with the key named, and saves nothing."""

import pytest

from audit.models import Entry
from tests import cast
from tests.api.client import STAFF, Api, api_of, new_person

BAD_VALUES = {
    "nombre": [None, "", 5, ["Ana"], "A\0na", "\ud800", "a" * 101],
    "codigo_interno": ["RRHH", "system", "a b", 42],
    "area_id": [10**6, 0, -1, 2**63, "1", True, 1.5],
    "rol_organizacional": [" ", {}],
    "email": ["sin arroba"],
    "fecha_ingreso": ["0000-01-01", "0001-01-01", "99999-01-01", "2026-02-30", "20260101", 0, ""],
    "crear_usuario": ["no", 1],
    "motivo_cambio": ["poco", "x" * 2001, "con \0 dentro"],
    "categoria_motivo": ["OTRA"],
    "es_correccion": ["sí"],
}


@pytest.mark.parametrize("key", BAD_VALUES)
def test_a_bad_value_is_named_and_nothing_is_saved(as_hr, key):
    entries = Entry.objects.count()

    for value in BAD_VALUES[key]:
        assert as_hr.post(STAFF, **new_person(**{key: value})).bad_keys == {key}, value

    assert Entry.objects.count() == entries


def test_a_body_that_is_no_json_object_is_400(as_hr):
    deep = b'{"nombre":' + b"[" * 100_000 + b"]" * 100_000 + b"}"
    huge_number = b'{"area_id":' + b"9" * 5000 + b"}"

    for body in (b"", b"{", b"[]", b'"a"', b"null", b"\xff\xfe{", deep, huge_number):
        assert as_hr.send("POST", STAFF, body).refusal == (400, "invalid_json"), body[:20]


def test_bad_filters_are_named(as_hr):
    bad = {"estado": "Despedido", "area_id": 2**63, "limit": -1, "offset": "x"}

    assert as_hr.get(STAFF, **bad).bad_keys == set(bad)
    assert as_hr.get("/api/auditoria", accion="X", hasta="9999-12-31").bad_keys == {
        "accion",
        "hasta",
    }
    assert as_hr.get(STAFF, q="\0zz").data == as_hr.get("/api/auditoria", usuario="\0").data == []


def test_an_id_repeated_in_the_body_must_match_the_path(as_hr, maria):
    role, user = cast.custom_role("Otro", []).pk, maria.account.pk

    for path, key, right, body in (
        (f"/api/roles/{role}/permisos", "id_rol", role, {"permisos": []}),
        (f"/api/users/{user}/roles", "id_usuario", user, {"id_rol": role}),
        (f"/api/empleados/{maria.pk}/sincronizar-usuario", "id_empleado", maria.pk, {}),
        (f"{STAFF}/{maria.pk}/reset-password", "id", maria.pk, {}),
    ):
        assert as_hr.post(path, **body, **{key: right + 1}).bad_keys == {key}
        assert as_hr.post(path, **body, **{key: right}).status == 200


def test_404_405_and_413_use_the_envelope(as_hr):
    for path in ("/api/", "/api/nada", f"{STAFF}/", f"{STAFF}/0", f"{STAFF}/x", f"{STAFF}/{2**63}"):
        assert as_hr.get(path).refusal == (404, "not_found"), path
    assert as_hr.post("/api/nada").status == 404

    wrong_method = as_hr.delete(STAFF)
    assert wrong_method.refusal == (405, "method_not_allowed")
    assert wrong_method.response["Allow"] == "GET, POST"
    assert as_hr.post(STAFF, **new_person(nombre="a" * 2**20)).refusal == (413, "too_large")


def test_the_caller_is_checked_before_the_body(maria):
    assert Api().send("POST", STAFF, b"{").status == 401
    assert api_of(maria.account).send("POST", STAFF, b"{").status == 403


def test_sentences_are_spanish_unless_the_header_asks_for_english(as_hr):
    def error(language):
        headers = {"Accept-Language": language}
        return as_hr.send("POST", STAFF, new_person(nombre=None), headers)["error"]

    as_hr.client.cookies["django_language"] = "en"
    assert error("") == error("fr") == "nombre: Este campo es obligatorio."
    assert error("en-US,en;q=0.9") == "nombre: This field is required."
