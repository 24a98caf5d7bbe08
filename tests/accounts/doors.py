"""Steps that the sign-in tests share."""

import re
import time
from base64 import b32decode
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import timedelta
from threading import Barrier

from django.db import connection
from django.test import Client
from django.utils import timezone
from django_otp.oath import hotp

from tests import cast

WRONG = "no es la contraseña"
NEW = "cuatro gatos grises"


def refusal(username, password=cast.PASSWORD, **client_options):
    """The code with which the sign-in page refuses, or None if it does not."""
    _client, response = cast.try_sign_in(username, password, **client_options)
    return None if response.status_code == 302 else response.context["refusal"].code


def fail(username, times, **client_options):
    for _ in range(times):
        assert refusal(username, WRONG, **client_options) == "invalid_credentials"


def is_signed_in(client):
    return client.get("/me/password/").status_code == 200


def copy_of(client):
    """Another browser with the cookies that this one has now."""
    copy = Client()
    for name, cookie in client.cookies.items():
        copy.cookies[name] = cookie.value
    return copy


def after(**delta):
    """`with after(minutes=5):` moves the clock on."""
    return cast.on(timezone.now() + timedelta(**delta))


def change_password(client, current=cast.PASSWORD, new=NEW):
    fields = {"current_password": current, "new_password": new, "repeat_password": new}
    return client.post("/me/password/", fields)


def at_once(function, arguments):
    """The results of calling `function` on every argument at the same moment."""
    start = Barrier(len(arguments))

    def call(argument):
        try:
            start.wait()
            return function(argument)
        finally:
            connection.close()

    with ThreadPoolExecutor(len(arguments)) as pool:
        return list(pool.map(call, arguments))


@dataclass
class Phone:
    """An authenticator app that was given the key as the page shows it."""

    key: str
    recovery_codes: tuple[str, ...] = ()

    def code(self, steps=0):
        key = b32decode(self.key.replace(" ", ""))
        return f"{hotp(key, int(time.time()) // 30 + steps):06}"

    def wrong_code(self):
        near = {self.code(steps) for steps in range(-2, 3)}
        return next(code for digit in "123456" if (code := digit * 6) not in near)


def scan(client):
    return Phone(re.search(r"data-key[^>]*>([^<]+)", client.get("/me/second-factor/").text)[1])


def recovery_codes_in(response):
    return tuple(re.findall(r"data-recovery-code>([^<]+)", response.text))


def enrol(client, **fields):
    """It spends the code of the step before this one, so the current code is still good."""
    phone = scan(client)
    fields = {"new_code": phone.code(-1), "password": cast.PASSWORD, **fields}
    response = client.post("/me/second-factor/", fields)
    phone.recovery_codes = recovery_codes_in(response)
    assert phone.recovery_codes, response.context["form"].errors
    return phone


def sign_in_with(username, code, password=cast.PASSWORD):
    """A browser that went through both steps, whether or not they let it in."""
    client, _response = cast.try_sign_in(username, password)
    client.post("/login/code/", {"otp": code})
    return client
