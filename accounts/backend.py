"""The one authentication backend, behind the pages, Django admin and the API."""

from typing import Any

from django.contrib import auth
from django.contrib.auth.backends import BaseBackend
from django.http import HttpRequest

from accounts.models import Account, Login
from accounts.services import logins
from accounts.services.signin import SignInRefused, verify_code, verify_credentials
from audit.actor import Actor, Channel
from config.web.requests import visitor_of


class EmploymentBackend(BaseBackend):
    """It has no `get_user`: a request is signed in only through an open `Login`."""

    def authenticate(
        self,
        request: HttpRequest | None,
        username: str = "",
        password: str = "",
        otp: str = "",
        ticket: str = "",
        channel: Channel = Channel.PAGE,
        refusals: list[SignInRefused] | None = None,
        **kwargs: Any,
    ) -> Account | None:
        """Django expects None for every failure, so the cause is added to `refusals`."""
        visitor = visitor_of(request, channel) if request else Actor(channel=channel)
        try:
            if ticket:
                return verify_code(visitor, ticket=ticket, otp=otp)
            return verify_credentials(visitor, username=username, password=password, otp=otp)
        except SignInRefused as refusal:
            if refusals is not None:
                refusals.append(refusal)
            return None


def sign_in(request: HttpRequest, kind: Login.Kind, **credentials: str) -> Login:
    """Authenticate and open a login, or raise `SignInRefused`.

    The credentials are `username`, `password` and, for someone enrolled, `otp`; or `otp` with the
    `ticket` of an earlier `CodeNeeded`.
    """
    channel = Channel.PAGE if kind == Login.Kind.BROWSER else Channel.API
    refusals: list[SignInRefused] = []
    account = auth.authenticate(request, channel=channel, refusals=refusals, **credentials)
    if not isinstance(account, Account):
        raise refusals[0]
    return logins.open_login(visitor_of(request, channel), account=account, kind=kind)
