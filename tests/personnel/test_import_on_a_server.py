"""A 10,000-row import through a real server: killed halfway, and beside people signing in."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.personnel.spreadsheets import as_csv, many
from tests.servers import wait_until

pytestmark = pytest.mark.slow

ROWS = 10_000


def upload(visitor):
    visitor.get("/people/import/")
    response = visitor.post(
        "/people/import/",
        data={"csrfmiddlewaretoken": visitor.csrf_token},
        files={"file": ("personal.csv", as_csv(many(ROWS)))},
    )
    return response.headers["Location"].removesuffix("columns/")


def start(visitor, url):
    """Returns once a part of the people has been written."""
    fingerprint = re.search(r'"fingerprint" value="(\w+)"', visitor.get(f"{url}preview/").text)[1]
    assert visitor.submit(f"{url}preview/", fingerprint=fingerprint).headers["Location"] == url
    wait_until(lambda: re.search(r'<progress [^>]*value="[1-9]\d{3}"', visitor.get(url).text))


def test_killing_the_server_halfway_imports_nobody(plant):
    server = plant.serve("--no-tasks")
    admin = server.set_up()
    url = upload(admin)
    start(admin, url)
    server.kill()
    assert plant.count("personnel_person") == plant.count("accounts_account") == 1
    assert plant.count("audit_entry WHERE channel = 'import'") == 0

    admin = plant.serve("--no-tasks").sign_in()
    assert "El servidor se detuvo" in admin.get(admin.get(url).headers["Location"]).text
    start(admin, url)
    wait_until(lambda: f"Personas creadas: {ROWS}." in admin.get(url).text)
    assert plant.count("personnel_person") == ROWS + 1
    plant.run("verify_audit")


def test_no_sign_in_fails_during_a_long_import(plant):
    server = plant.serve("--no-tasks")
    admin = server.set_up()
    start(admin, url := upload(admin))
    assert plant.count("personnel_person") == 1

    with ThreadPoolExecutor(20) as pool:
        visitors = list(pool.map(lambda _number: server.sign_in(), range(20)))
    assert {visitor.get("/people/").status_code for visitor in visitors} == {200}
    wait_until(lambda: f"Personas creadas: {ROWS}." in admin.get(url).text)
    assert not list(plant.data.glob("imports/*"))
