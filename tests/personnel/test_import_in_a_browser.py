import re
from datetime import date

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from accounts.acts import acting
from personnel.importer.writing import STEP
from personnel.models import Area, Person
from tests import cast
from tests.browser import sign_in
from tests.personnel.spreadsheets import as_xlsx, errors, read

pytestmark = pytest.mark.browser

HEADER = ["No. Empleado", "NOMBRE COMPLETO", "Nave", "Sueldo", "F. Ingreso", "Estatus"]


def messy_workbook(first_hire_date):
    crowd = [[1000 + n, "Soto Vega, Luis", "Telares", 9000, 45306, "Activo"] for n in range(STEP)]
    rows = [
        ["Textiles del Norte: plantilla"],
        [],
        HEADER,
        ["007", "María González Ruiz", "Almacén", 9500, first_hire_date, "Vacaciones"],
        HEADER,
        *crowd,
        ["Total", STEP + 1],
    ]
    return as_xlsx(Notas=[["Pendientes"]], Personal=rows)


def press(page, name):
    violations = Axe().run(page).response["violations"]
    assert [v["id"] for v in violations if v["impact"] in ("serious", "critical")] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.get_by_role("button", name=name).click()


def upload_and_answer(page, content):
    file = {"name": "plantilla.xlsx", "mimeType": "application/octet-stream", "buffer": content}
    page.get_by_label("Hoja de cálculo del personal").set_input_files(file)
    press(page, "Subir el archivo")
    page.get_by_label("Nave").select_option(label="Área")
    page.get_by_label("Vacaciones").select_option(label="Trabajan aquí")
    press(page, "Ver la vista previa")


def downloaded(page, link):
    with page.expect_download() as download:
        page.get_by_role("link", name=link).click()
    return read(download.value.path().read_bytes())


def test_a_clerk_imports_a_messy_workbook_and_prints_slips(hr, live_server, page):
    page.set_viewport_size({"width": 390, "height": 800})
    sign_in(page, live_server.url, "rrhh")
    page.goto(f"{live_server.url}/people/")
    page.get_by_role("link", name="Importar").click()
    assert downloaded(page, "plantilla en blanco").tables[0].headers[0] == "Código"

    upload_and_answer(page, messy_workbook("31/02/2024"))
    expect(page.get_by_role("row", name="4 Personal F. Ingreso «31/02/2024»")).to_be_visible()
    assert [error.row for error in errors(downloaded(page, "filas por corregir"))] == [2]
    press(page, "Subir el archivo corregido")

    upload_and_answer(page, messy_workbook("28/02/2024"))
    expect(
        page.get_by_role("row", name=re.compile("007.*González Ruiz.*28 feb 2024"))
    ).to_be_visible()
    page.get_by_label("Telares: área de producción").check()
    with acting(cast.system()):  # The write lock holds the import back, to see it under way.
        page.get_by_role("button", name=f"Importar a {STEP + 1} personas").click()
        expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.get_by_text(f"Personas creadas: {STEP + 1}.")).to_be_visible(timeout=60_000)
    maria = Person.objects.get(code="007")
    assert (maria.area.name, maria.hired_on) == ("Almacén", date(2024, 2, 28))
    assert Area.objects.get(name="Telares").is_production

    page.get_by_role("link", name="Preparar las papeletas").click()
    page.get_by_role("button", name="mostrar las papeletas").click()
    expect(page.get_by_role("button", name="Imprimir")).to_be_visible(timeout=60_000)
    password = page.locator(".slip", has_text="María").locator("[data-password]").inner_text()
    assert cast.try_sign_in("007", password)[1].status_code == 302
