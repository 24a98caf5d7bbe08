"""Requests that arrive together, at two web processes or at two servers."""

from datetime import date, timedelta
from functools import partial

import pytest

from tests.config.load import PEOPLE, colleague, data_of, hire, together, twin
from tests.servers import PASSWORD

pytestmark = pytest.mark.slow

WHY = {"motivo_cambio": "Ajuste de prueba"}


def dismissal():
    # Two days back is in the past in every time zone.
    day = str(date.today() - timedelta(days=2))
    return {"estado_laboral": "Baja", "ausencia_desde": day, "motivo_ausencia": "Renuncia", **WHY}


def sign_in(server, username, password):
    credentials = {"username": username, "password": password}
    return server.visitor().post("/api/auth/login", json=credentials)


def statuses(responses):
    return sorted(response.status_code for response in responses)


@pytest.fixture
def server(plant):
    server = plant.serve("--no-tasks", "--workers=2")
    yield server
    assert "Traceback" not in server.output
    plant.run("verify_audit")


@pytest.fixture
def admin(server):
    server.set_up()
    return server.api()


def test_set_ups_at_once_make_one_administrator(plant, server):
    def set_up(number):
        form = {"nombre": "Ada", "apellido": "Mena", "codigo_interno": f"admin{number}"}
        return server.visitor().post(
            "/api/bootstrap/initialize",
            json={**form, "password": PASSWORD},
            headers={"X-Setup-Token": server.setup_token},
        )

    assert statuses(together(*(partial(set_up, n) for n in range(8)))) == [201, *[403] * 7]
    assert plant.count("accounts_account") == plant.count("personnel_person") == 1
    assert plant.count("audit_entry WHERE action = 'SYSTEM_INITIALIZATION'") == 1


def test_one_code_registered_at_once_makes_one_person(plant, admin):
    for code in ("a1", "b2", "c3"):
        tries = [partial(hire, twin(admin), spelling) for spelling in (code, code.upper()) * 4]
        assert statuses(together(*tries)) == [201, *[400] * 7]

    assert plant.count("personnel_person") == plant.count("accounts_account") == 1 + 3
    assert plant.count("audit_entry WHERE event = 'REGISTERED'") == 1 + 3


def test_twenty_wrong_passwords_at_once_get_five_real_tries(plant, server, admin):
    colleague(server, admin, "007")

    answers = together(*(partial(sign_in, server, "007", f"guess {n}") for n in range(20)))

    assert statuses(answers) == [401] * 20
    actions = "action IN ('LOGIN_FAILED', 'LOCKOUT')"
    verdicts = [
        row[0] for row in plant.sql(f"SELECT action FROM audit_entry WHERE {actions} ORDER BY id")
    ]
    assert verdicts == [*["LOGIN_FAILED"] * 5, "LOCKOUT", *["LOGIN_FAILED"] * 15]
    assert sign_in(server, "007", PASSWORD).status_code == 401


@pytest.mark.parametrize("way", ["role", "access", "termination"])
def test_two_administrators_removing_each_other_leave_one(plant, server, admin, way):
    roles = {
        role["nombre"]: role["id"] for role in data_of(admin.get(f"{PEOPLE}/catalogos"))["roles"]
    }

    def give(client, person_id, role):
        return client.post(f"{PEOPLE}/{person_id}/asignar-rol", json={"rol_id": roles[role], **WHY})

    def remove(client, person_id):
        if way == "role":
            return give(client, person_id, "Invitado")
        if way == "access":
            [(account_id,)] = plant.sql(
                f"SELECT id FROM accounts_account WHERE person_id = {person_id}"
            )
            return client.put(f"/api/usuarios/{account_id}/toggle-active", json={"activo": False})
        return client.put(f"{PEOPLE}/{person_id}", json=dismissal())

    survivor, survivor_id = admin, 1
    for number in range(5):
        rival_id = colleague(server, survivor, f"rival{number}")
        data_of(give(survivor, rival_id, "Administrador"))
        pair = [(survivor, survivor_id), (server.api(f"rival{number}"), rival_id)]

        answers = together(
            partial(remove, survivor, rival_id), partial(remove, pair[1][0], survivor_id)
        )

        assert statuses(answers) in ([200, 401], [200, 403]), [a.text for a in answers]
        [(survivor, survivor_id)] = [one for one in pair if one[0].get("/api/roles").ok]


def test_an_assignment_racing_a_termination_leaves_no_leaver_assigned(plant, admin):
    process = data_of(admin.post("/api/procesos", json={"nombre": "Hilado de prueba"}))
    assignment = {"proceso_id": process["id"], "turno": "T1", "permanente": True}
    stayer_id = data_of(hire(admin, "stayer"))["id"]
    data_of(admin.post(f"{PEOPLE}/{stayer_id}/asignar-operacion", json=assignment))

    for number in range(20):
        person = f"{PEOPLE}/{data_of(hire(admin, f'p{number}'))['id']}"
        assigned, dismissed = together(
            partial(twin(admin).post, f"{person}/asignar-operacion", json=assignment),
            partial(twin(admin).put, person, json=dismissal()),
        )
        assert dismissed.ok, dismissed.text
        assert assigned.ok or assigned.json()["code"] == "not_active", assigned.text
        assert data_of(admin.get(person))["asignaciones_activas"] == []

    assigned = plant.sql("SELECT person_id FROM operations_assignment WHERE NOT is_cancelled")
    assert assigned == [(stayer_id,)]


def test_two_runs_of_the_task_record_each_return_once(plant):
    plant.bootstrap()
    plant.python(
        "from tests import cast\n"
        "with cast.on(cast.day(-10)):\n"
        "    for person in cast.crowd(40): cast.absent(person, 0, 2)"
    )
    # Each waits for the other, since starting takes far longer than the task.
    run = (
        "import os, pathlib, personnel.tasks, tests.servers\n"
        "pathlib.Path(f'{os.getpid()}.ready').touch()\n"
        "tests.servers.wait_until(lambda p=pathlib.Path(): len(list(p.glob('*.ready'))) == 3)\n"
        "personnel.tasks.expire_absences()"
    )

    together(*[partial(plant.python, run)] * 3)

    returns = plant.sql("SELECT person_id, actor_name FROM audit_entry WHERE event = 'RETURNED'")
    assert sorted(returns) == [(person_id, "system") for person_id in range(2, 42)]
    plant.run("verify_audit")


def test_two_machines_on_one_postgresql_share_revocation_lockout_and_throttling(new_plant):
    plant = new_plant("postgresql")
    plant.environment |= {
        "GAFETE_SECRET_KEY": "s" * 64,
        "GAFETE_AUDIT_KEY": "a" * 64,
        "GAFETE_LOGIN_FAILURES_PER_ADDRESS": "10",
    }
    starting = [plant.start("--no-tasks", GAFETE_DATA_DIR=str(plant.folder / n)) for n in "ab"]
    one, other = (server.wait_until_ready() for server in starting)
    one.set_up()
    admin = one.api()
    maria_id = colleague(one, admin, "maria")
    colleague(other, twin(admin, other), "juan")

    token, browser = twin(one.api("maria"), other), other.sign_in("maria")
    assert token.get("/api/auth/me").ok
    assert browser.get("/me/").status_code == 200
    data_of(admin.post(f"{PEOPLE}/{maria_id}/toggle-acceso", json={"acceso_activo": False}))
    assert token.get("/api/auth/me").status_code == 401
    assert browser.get("/me/").status_code == 302

    together(*(partial(sign_in, server, "juan", "wrong") for server in (one, other) * 2 + (one,)))
    assert statuses(sign_in(server, "juan", PASSWORD) for server in (one, other)) == [401, 401]

    answers = together(*(partial(sign_in, server, "nobody", "x") for server in (one, other) * 4))
    assert statuses(answers) == [*[401] * 3, *[429] * 5]
    assert statuses(sign_in(server, "admin", PASSWORD) for server in (one, other)) == [429, 429]
    plant.run("verify_audit")
