"""The error pages."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = _("If you need it for your work, ask Human Resources.")
    return _page(request, 403, _("You may not do this"), f"{exception} {detail}")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = _("The address may be mistyped, or it leads to something that you may not see.")
    return _page(request, 404, _("Page not found"), detail)


def expired_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    detail = _("Nothing was saved. Go back, reload the page and send the form again.")
    return _page(request, 403, _("This form has expired"), detail)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = _("It was too large or badly formed. Nothing was saved.")
    return bare_page(400, _("The request could not be read"), detail)


def server_error(request: HttpRequest) -> HttpResponse:
    detail = _("Try again in a moment. If it keeps happening, tell whoever runs Gafete.")
    return bare_page(500, _("Something went wrong"), detail)


def bare_page(status: int, title: str, detail: str) -> HttpResponse:
    """An error page that needs neither the database nor a login."""
    context = {"title": title, "detail": detail, "frame": "bare.html"}
    return HttpResponse(render_to_string("error.html", context), status=status)


def _page(request: HttpRequest, status: int, title: str, detail: str) -> HttpResponse:
    frame = "base.html" if getattr(request, "login", None) else "bare.html"
    context = {"title": title, "detail": detail, "frame": frame}
    return render(request, "error.html", context, status=status)
