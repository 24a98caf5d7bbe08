import re
import unicodedata

import pytest
from django.contrib.auth import authenticate
from django.core.exceptions import ValidationError

from accounts import passwords
from accounts.models import Account, Login
from accounts.policy.rules import Refused
from accounts.services import credentials
from audit.models import Entry
from tests import cast
from tests.accounts.doors import NEW, after, change_password, is_signed_in, refusal


def choose(text):
    return passwords.chosen(text, full_name="María González", username="tejedora.07")


def reset(account):
    return credentials.reset_password(cast.system(), account_id=account.pk).password


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("pez azul!", "10 caracteres"),
        (unicodedata.normalize("NFD", "ñandú añejo"[:9]), "10 caracteres"),
        ("1234567890", "común"),
        ("QwertyUiop", "común"),
        ("Contraseña2024!", "común"),
        ("Bienvenida#1", "común"),
        ("2025gafete$", "común"),
        ("zzzzzzzzzzzz", "común"),
        ("abcabcabcabc", "común"),
        (" " * 12, "común"),
        ("mariagonzalez", "nombre"),
        ("GONZÁLEZ123", "nombre"),
        ("González María", "nombre"),
        ("Maria19850412!", "nombre"),
        ("tejedora.07!", "nombre"),
        pytest.param("ab cd" * 205, "1024", id="long"),
        ("tres tristes\0tigres", "1024"),
        ("tres tristes \ud800", "1024"),
    ],
    ids=ascii,
)
def test_a_weak_or_unhashable_password_is_refused_with_its_reason(text, complaint):
    with pytest.raises(ValidationError, match=complaint):
        choose(text)


@pytest.mark.parametrize(
    "text",
    ["pez azul 7", "solominusculas", "8302749165", "🐟 y 🐢 en el 🌊", "maría teje de noche"],
)
def test_there_are_no_composition_rules(text):
    assert passwords.matches(text, choose(text).hash)


def test_a_plant_can_refuse_more_passwords_and_words(settings, tmp_path):
    listed = tmp_path / "refused.txt"
    listed.write_bytes("\ufeffHilandería\r\n\r\ncaballo correcto\n".encode() + b"caf\xe9\n")
    assert choose("Hilanderia2025!")
    settings.GAFETE_PASSWORD_BLOCKLIST = str(listed)
    for text in ("Hilanderia2025!", "Caballo Correcto"):
        with pytest.raises(ValidationError, match="común"):
            choose(text)
    assert choose("8302749165")


def test_a_long_password_counts_to_its_last_character(maria):
    long = ("ñandú veloz " * 100)[:1023]
    assert change_password(cast.browser_of(maria.account), new=long + "a").status_code == 302
    assert refusal("007", long + "b") == "invalid_credentials"
    assert refusal("007", long + "a") is None


def test_accents_match_however_they_are_composed_but_nothing_else_is_forgiven(maria):
    text = " Canción del Ñandú "
    change_password(cast.browser_of(maria.account), new=unicodedata.normalize("NFD", text))
    for near in (text.strip(), text.lower(), " Cancion del Nandu "):
        assert refusal("007", near) == "invalid_credentials"
    assert refusal("007", text) is None
    assert refusal("007", unicodedata.normalize("NFD", text)) is None


@pytest.mark.parametrize("tail", ["\0", "\ud800", "x" * 100_000], ids=["nul", "surrogate", "huge"])
def test_an_unhashable_password_is_merely_wrong(maria, tail):
    assert authenticate(username="007", password=cast.PASSWORD + tail) is None
    assert authenticate(username="007" + tail, password=cast.PASSWORD) is None
    with pytest.raises(ValidationError) as caught:
        credentials.change_password(cast.actor(maria.account), current=tail, new=NEW, login_id=None)
    assert list(caught.value.error_dict) == ["current_password"]


def test_the_form_puts_each_error_beside_its_field_and_echoes_no_password(maria):
    client = cast.browser_of(maria.account)
    mistyped = {"current_password": cast.PASSWORD, "new_password": NEW, "repeat_password": "otra"}
    for response, field in [
        (client.post("/me/password/", mistyped), "repeat_password"),
        (change_password(client, new=cast.PASSWORD), "new_password"),
        (change_password(client, new="corta"), "new_password"),
        (change_password(client, current="olvidada"), "current_password"),
    ]:
        assert list(response.context["form"].errors) == [field]
        assert cast.PASSWORD not in response.text and NEW not in response.text
    assert refusal("007") is None


def test_a_hash_is_brought_up_to_the_current_cost_at_sign_in(maria, settings):
    assert maria.account.password.startswith("bcrypt_sha256$$2b$04$")
    settings.GAFETE_BCRYPT_COST = 5
    settings.PASSWORD_HASHERS = list(settings.PASSWORD_HASHERS)  # Django forgets its hashers.
    assert is_signed_in(cast.browser_of(maria.account))
    assert Account.objects.get(username="007").password.startswith("bcrypt_sha256$$2b$05$")
    assert refusal("007") is None


def test_temporary_passwords_are_random_and_have_no_look_alikes():
    texts = {passwords.temporary().text for _ in range(30)}
    assert len(texts) == 30
    assert all(re.fullmatch("[a-hjkmnp-z2-9]{8}", text) for text in texts)


def test_a_temporary_password_is_shown_once_and_kept_nowhere(maria, hr, caplog):
    client, path = cast.browser_of(hr), f"/people/{maria.pk}/reset/"
    form = {"act_id": client.get(path).context["form"]["act_id"].value()}
    response = client.post(path, form)
    password = re.search("data-password>([^<]+)", response.text)[1]
    assert "no-store" in response["Cache-Control"]
    assert not {"sessionid", "messages"} & set(response.cookies)
    assert password not in client.post(path, form, follow=True).text
    assert refusal("007", password) is None
    rows = [list(model.objects.values()) for model in (Account, Entry, Login)]
    assert password not in f"{rows} {caplog.text}"


def test_a_temporary_password_expires_after_seven_days(maria):
    password = reset(maria.account)
    assert refusal("007") == "invalid_credentials"
    with after(days=6, hours=23):
        assert refusal("007", password) is None
    with after(days=7, minutes=1):
        assert refusal("007", password) == "password_expired"
        assert refusal("007", reset(maria.account)) is None


def assert_confined(client, person):
    for path in ("/", "/people/", "/admin/", "/admin/django_q/task/", "/me/second-factor/"):
        assert client.get(path).url == "/me/password/"
    assert client.post(f"/people/{person.pk}/disable/").url == "/me/password/"
    assert refusal(person.code) is None
    live_search = client.get("/people/", headers={"HX-Request": "true"})
    assert (live_search["HX-Redirect"], live_search.text) == ("/me/password/", "")


def test_a_temporary_password_allows_only_changing_it(admin, maria):
    password = reset(admin)
    client, _response = cast.try_sign_in("admin", password)
    assert_confined(client, maria)
    assert change_password(client, password).status_code == 302
    assert client.get("/admin/").status_code == 200
    assert refusal("admin", password) == "invalid_credentials"
    with after(days=3650):
        assert cast.try_sign_in("admin", NEW)[0].get("/admin/").status_code == 200


@pytest.mark.parametrize("path", ["/logout/", "/admin/logout/"])
def test_a_temporary_password_allows_signing_out(admin, path):
    client, _response = cast.try_sign_in("admin", reset(admin))
    client.post(path, follow=True)
    assert not Login.objects.exists()


def test_an_old_password_allows_only_changing_it_where_that_is_set(admin, maria, settings):
    settings.GAFETE_PASSWORD_MAX_AGE_DAYS = 90
    with after(days=89, hours=23, minutes=50):
        client = cast.browser_of(admin)
        assert client.get("/people/").status_code == 200
    with after(days=90, minutes=1):
        assert_confined(client, maria)
        change_password(client)
        assert client.get("/people/").status_code == 200


def test_only_the_console_sets_another_accounts_lasting_password(admin, maria):
    with pytest.raises(Refused):
        credentials.set_password(cast.actor(admin), account_id=maria.account.pk, new=NEW)
    assert refusal("007") is None


def test_resetting_several_is_for_all_or_for_none(admin, hr, maria):
    with pytest.raises(Refused):
        credentials.reset_passwords(cast.actor(hr), account_ids=[maria.account.pk, admin.pk])
    assert refusal("007") is None
    assert cast.events(action="PASSWORD_RESET") == []
