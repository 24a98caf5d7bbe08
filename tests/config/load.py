"""Parallel API requests against a real server."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from uuid import uuid4

import requests

from tests.servers import PASSWORD, wait_until

PEOPLE = "/api/personnel/personal"
MOST_HIRES_PER_CLERK = 5000


def together(*calls):
    """The results of calls that all start at one moment."""
    barrier = threading.Barrier(len(calls))

    def run(call):
        barrier.wait()
        return call()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))


def twin(client, server=None):
    """Another connection with the same token, perhaps to another server."""
    other = type(client)(server.url if server else client.url)
    other.headers.update(client.headers)
    return other


def hire(client, code):
    person = {"nombre": "Juan", "apellido": "Pérez", "rol_organizacional": "Tejedor", "area_id": 1}
    return client.post(
        PEOPLE, json={**person, "codigo_interno": code, "fecha_ingreso": "2020-01-06"}
    )


def data_of(response):
    assert response.ok, response.text
    return response.json()["data"]


def colleague(server, admin, code):
    """Hire someone whose lasting password is `PASSWORD`, and return their person id."""
    hired = data_of(hire(admin, code))
    change = {"currentPassword": hired["tempPassword"], "newPassword": PASSWORD}
    data_of(server.api(code, hired["tempPassword"]).post("/api/auth/change-password", json=change))
    return hired["id"]


@contextmanager
def hiring(client, clerks=4):
    """Hire without pause until the block ends or the server dies. Yields the acknowledged codes."""
    acknowledged, stopping = [], threading.Event()

    def work(own):
        for _ in itertools.takewhile(lambda _: not stopping.is_set(), range(MOST_HIRES_PER_CLERK)):
            code = f"L{uuid4().hex[:12]}"
            try:
                response = hire(own, code)
            except requests.RequestException:
                return
            assert response.status_code == 201, response.text
            acknowledged.append(code)

    with ThreadPoolExecutor(clerks) as pool:
        shifts = [pool.submit(work, twin(client)) for _ in range(clerks)]
        try:
            wait_until(lambda: len(acknowledged) >= clerks or any(s.done() for s in shifts))
            yield acknowledged
        finally:
            stopping.set()
    for shift in shifts:
        shift.result()


def whole_hires(plant):
    """The codes of everyone on record, after checking that no hire is half saved."""
    people = dict(plant.sql("SELECT id, code FROM personnel_person"))
    parts = (
        "personnel_standing",
        "accounts_account",
        "accounts_account JOIN accounts_grant g ON g.account_id = accounts_account.id",
        "audit_entry WHERE event = 'REGISTERED'",
        "audit_entry WHERE event = 'ACCOUNT_OPENED'",
    )
    for part in parts:
        found = [person_id for (person_id,) in plant.sql(f"SELECT person_id FROM {part}")]
        assert sorted(found) == sorted(people), part
    assert plant.count("personnel_employment") == len(people)
    plant.run("verify_audit")
    return set(people.values())
