import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests import cast
from tests.accounts.doors import Phone
from tests.browser import sign_in

pytestmark = pytest.mark.browser


def assert_usable_on_a_phone(page):
    violations = Axe().run(page).response["violations"]
    assert [v["id"] for v in violations if v["impact"] in ("serious", "critical")] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_someone_made_to_enrol_does_so_and_signs_in_with_a_code(hr, settings, live_server, page):
    settings.GAFETE_MFA_MIN_LEVEL = 50
    page.set_viewport_size({"width": 390, "height": 800})
    sign_in(page, live_server.url, "rrhh")
    assert page.get_by_alt_text("Código QR").evaluate("image => image.naturalWidth") > 150
    assert_usable_on_a_phone(page)
    phone = Phone(page.inner_text("[data-key]"))
    page.get_by_label("Código que muestra").fill(phone.code())
    page.get_by_label("Su contraseña").fill(cast.PASSWORD)
    page.get_by_role("button", name="Activar").click()
    expect(page.locator("[data-recovery-code]")).to_have_count(10)
    assert_usable_on_a_phone(page)

    page.context.clear_cookies()
    sign_in(page, live_server.url, "rrhh")
    expect(page.get_by_label("Código de verificación")).to_be_focused()
    assert_usable_on_a_phone(page)
    page.keyboard.type(phone.code(1))
    page.keyboard.press("Enter")
    expect(page.locator(".me")).to_contain_text("RRHH")
