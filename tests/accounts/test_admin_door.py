from django.test import Client

from accounts.models import Login
from audit.models import Entry
from tests import cast
from tests.accounts.doors import NEW, WRONG, fail, refusal


def try_admin(username, password=cast.PASSWORD):
    client = Client()
    fields = {"username": username, "password": password}
    return client, client.post("/admin/login/", fields, follow=True)


def test_a_visitor_is_sent_to_the_one_sign_in_page(admin, client):
    assert client.get("/admin/django_q/task/").url == "/login/?next=/admin/django_q/task/"
    assert client.get("/admin/login/").url == "/login/?next=/admin/"


def test_admins_own_address_signs_in_through_the_same_checks(admin):
    assert try_admin("admin")[1].request["PATH_INFO"] == "/admin/"
    fail("admin", 4)
    try_admin("admin", WRONG)
    assert try_admin("admin")[1].context["refusal"].code == "invalid_credentials"


def test_an_absent_administrator_stays_out(admin):
    cast.absent(cast.hire("jefa", role="Administrador"))
    assert try_admin("jefa")[1].context["refusal"].code == "absent"


def test_it_takes_every_permission_and_a_refusal_is_audited(hr):
    assert cast.browser_of(hr).get("/admin/").status_code == 403
    entry = Entry.objects.get(event="REFUSED")
    assert (entry.actor_name, entry.channel, entry.after) == (
        "rrhh",
        "admin",
        {"permission": "*:*"},
    )


def test_its_password_form_changes_nothing_by_itself(admin):
    fields = {"old_password": cast.PASSWORD, "new_password1": NEW, "new_password2": NEW}
    assert cast.browser_of(admin).post("/admin/password_change/", fields).url == "/me/password/"
    assert refusal("admin") is None


def test_signing_out_there_ends_the_login(admin):
    cast.browser_of(admin).post("/admin/logout/", follow=True)
    assert not Login.objects.exists()
