from collections.abc import Sequence

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import render

from accounts.services.credentials import Slip
from config.web.requests import Request


def show_slips(
    request: Request, slips: Sequence[Slip], *, back: str, heading: str = "", notice: str = ""
) -> HttpResponse:
    """The one response that holds these passwords: a redirect would have to store them."""
    context = {
        "slips": slips,
        "back": back,
        "heading": heading,
        "notice": notice,
        "address": settings.GAFETE_URL or request.build_absolute_uri("/"),
        "days": settings.GAFETE_TEMPORARY_PASSWORD_DAYS,
    }
    return render(request, "accounts/slips.html", context)
