import pytest

from audit import anchor, chain
from audit.views import verification
from tests import cast
from tests.audit.tampering import cut_to, fill_to, only_sqlite, sql
from tests.browser import sign_in
from tests.forms import form_data


@pytest.fixture
def auditor(admin):
    return cast.browser_of(cast.hire("aud", role="Auditor").account)


@pytest.fixture
def short_stretches(monkeypatch):
    monkeypatch.setattr(chain, "BATCH_SIZE", 5)
    monkeypatch.setattr(verification, "ENTRIES_PER_REQUEST", 10)


def test_the_page_says_when_and_how_far_the_trail_was_verified(auditor):
    assert "todavía no se ha verificado" in auditor.get("/audit/").text
    fill_to(30)
    page = auditor.post("/audit/verify/", follow=True).text
    assert "Íntegra hasta el registro #30 " in page
    assert str(chain.head()) in page
    fill_to(34)
    assert "Registros posteriores: 4." in auditor.get("/audit/").text


def test_an_old_verification_is_called_old(admin, auditor):
    auditor.post("/audit/verify/")
    with cast.on(cast.day(4)):
        assert "hace más de dos días" in cast.browser_of(admin).get("/audit/").text


def test_an_auditor_learns_of_an_altered_entry_and_so_does_the_next_reader(admin, auditor):
    sql("UPDATE audit_entry SET reason = 'Otra cosa' WHERE id = 3")
    assert "El registro #3 fue alterado" in auditor.post("/audit/verify/", follow=True).text
    assert "no está íntegra" in cast.browser_of(admin).get("/audit/").text


def test_a_cut_tail_shows_without_verifying_again(auditor):
    fill_to(30)
    auditor.post("/audit/verify/")
    sql(*cut_to(25))
    page = auditor.get("/audit/").text
    assert "desde el registro #26: llegaba hasta el #30" in page
    assert "Íntegra hasta" not in page


@pytest.mark.parametrize(
    "assignments",
    [
        "event = 'X', channel = 'y', \"after\" = '[1]'",
        pytest.param("at = 'ayer'", marks=only_sqlite),
        pytest.param("act_id = 'x'", marks=only_sqlite),
    ],
)
def test_the_page_still_opens_on_an_entry_turned_to_nonsense(auditor, assignments):
    sql(f"UPDATE audit_entry SET {assignments} WHERE id = 3")
    assert "#3 fue alterado" in auditor.post("/audit/verify/", follow=True).text


def test_a_long_trail_is_verified_a_stretch_at_a_time(auditor, short_stretches):
    fill_to(33)
    sql("UPDATE audit_entry SET label = 'x' WHERE id = 27")
    response = auditor.post("/audit/verify/")
    assert "primeros 10 de 33" in response.text
    response = auditor.post("/audit/verify/", form_data(response))
    assert "primeros 20 de 33" in response.text
    assert anchor.last_verdict() is None
    assert (
        "#27 fue alterado" in auditor.post("/audit/verify/", form_data(response), follow=True).text
    )


def test_finishing_an_earlier_reading_does_not_clear_a_later_fault(auditor, short_stretches):
    fill_to(18)
    halfway = form_data(auditor.post("/audit/verify/"))
    sql("UPDATE audit_entry SET label = 'x' WHERE id = 3")
    auditor.post("/audit/verify/")
    assert "#3 fue alterado" in auditor.post("/audit/verify/", halfway, follow=True).text


def test_no_stretch_can_be_skipped(auditor, short_stretches):
    fill_to(33)
    assert "primeros 10 de" in auditor.post("/audit/verify/", {"resume": str(chain.head())}).text


def test_verifying_needs_the_permission_to_read(maria):
    assert cast.browser_of(maria.account).post("/audit/verify/").status_code == 403


@pytest.mark.browser
def test_the_browser_goes_through_every_stretch_by_itself(live_server, page, short_stretches):
    cast.first_administrator()
    fill_to(32)
    sign_in(page, live_server.url, "admin")
    page.goto(f"{live_server.url}/audit/")
    page.get_by_role("button", name="Verificar ahora").click()
    page.get_by_text("Íntegra hasta el registro #33").wait_for()
    assert anchor.saved().length == 33
