import pytest
from django.urls import reverse

from accounts.services import grants
from audit.models import Entry
from config.admin_urls import site
from tests import cast


def url_of(model, page, *arguments):
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{page}", args=arguments)


def test_every_model_can_be_browsed_and_searched_but_not_written(admin, maria):
    cast.absent(maria)
    cast.terminate(maria, 5)
    client = cast.browser_of(admin)
    assert client.get("/admin/").status_code == 200
    for model in site._registry:
        assert client.get(url_of(model, "changelist"), {"q": "maría"}).status_code == 200, model
        assert client.post(url_of(model, "add")).status_code == 403, model
        if row := model._default_manager.last():
            page = client.get(url_of(model, "change", row.pk))
            assert page.status_code == 200, model
            assert "bcrypt" not in page.text
            assert client.post(url_of(model, "change", row.pk)).status_code == 403, model
            assert client.post(url_of(model, "delete", row.pk)).status_code == 403, model


def test_it_is_closed_to_everyone_but_holders_of_everything(hr):
    assert cast.browser_of(hr).get("/admin/personnel/person/").status_code == 403
    assert Entry.objects.get(event="REFUSED").channel == "admin"


@pytest.mark.parametrize(
    ("is_terminated", "words"),
    [(False, "hecho"), (True, "Estado terminal")],
    ids=["done", "refused"],
)
def test_an_action_calls_the_service(admin, maria, is_terminated, words):
    if is_terminated:
        cast.terminate(maria)
    data = {"action": "switch_off", "_selected_action": maria.pk}
    response = cast.browser_of(admin).post("/admin/personnel/person/", data, follow=True)

    assert words in response.text
    assert cast.events(channel="admin") == ([] if is_terminated else ["ACCOUNT_DISABLED"])


def test_a_denial_hides_reasons_from_a_superuser_too(admin, maria):
    url = f"/admin/personnel/absence/{cast.absent(maria).pk}/change/"
    second = cast.hire(role="Administrador").account
    client = cast.browser_of(second)
    assert "Lumbalgia" in client.get(url).text
    code = "employees:read:reasons"
    grants.set_special(cast.system(), account_id=second.pk, code=code, is_denial=True, why=cast.WHY)
    assert "Lumbalgia" not in client.get(url).text


@pytest.mark.parametrize("path", ["absence/?reason__contains=L", "person/?ends_on__gt=2020-01-01"])
def test_a_hidden_column_cannot_be_spelled_out_through_the_url(admin, path):
    assert cast.browser_of(admin).get(f"/admin/personnel/{path}").status_code == 400


def test_an_impossible_id_is_an_ordinary_error(admin):
    client, url = cast.browser_of(admin), "/admin/personnel/person/"
    assert client.get(url, {"id__in": "9" * 25}).status_code == 400
    assert client.get("/admin/personnel/absence/", {"kind__exact": "\0"}).status_code == 400
    for pk in ("x", "9" * 25):
        assert client.post(url, {"action": "switch_on", "_selected_action": pk}).status_code == 400
