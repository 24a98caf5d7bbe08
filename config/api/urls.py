"""The API as a whole: its routes, their second spellings, and its documentation."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import URLPattern, path, re_path
from django.utils import translation
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe
from ninja import NinjaAPI
from pydantic import TypeAdapter

from accounts.api import access, permissions, roles, signin, users
from audit.api import trail
from config.api.envelope import CONTENT_TYPE, Failure, Renderer, encode, failure
from config.api.errors import handle_errors, not_found
from config.api.inputs import FilterParser
from operations.api import crews, plant, staffing
from personnel.api import people, person_access, setup

View = Callable[..., HttpResponseBase]

SECOND_SPELLINGS = {"usuarios": "users", "permisos": "permissions"}
DESCRIPTION = """\
Every answer is an envelope: `success` and `data`, with `message` on writes, `count` on lists, and
`error`, `code` and `fields` on failures. A key that the caller may not read is left out. Sentences
are Spanish unless `Accept-Language` asks for English.

In any path, `users` can stand for `usuarios` and `permissions` for `permisos`.
"""

api = NinjaAPI(
    title="Gafete",
    version="1",
    description=DESCRIPTION,
    openapi_url=None,
    renderer=Renderer(),
    parser=FilterParser(),
)
handle_errors(api)
# Django tries the paths in order, and the permission check is asked for most.
for module in (access, setup, signin, people, person_access, users, roles, permissions):
    api.add_router("", module.routes.router)
for module in (staffing, plant, crews, trail):
    api.add_router("", module.routes.router)


@cache
def _document() -> bytes:
    document = api.get_openapi_schema(path_prefix="/api/")
    document["components"]["schemas"]["Failure"] = TypeAdapter(Failure).json_schema()
    return encode(document)


@require_safe
def openapi(request: HttpRequest) -> HttpResponse:
    return HttpResponse(_document(), content_type=CONTENT_TYPE)


@require_safe
def docs(request: HttpRequest) -> HttpResponse:
    return render(request, "api/docs.html")


def _served(view: View) -> View:
    """What holds for every path, whichever operation answers, or none."""

    @csrf_exempt  # Bearer tokens need no protection, and `TokenCookie` checks the origin.
    def serve(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        if request.COOKIES.pop(settings.LANGUAGE_COOKIE_NAME, None):  # That choice is the pages'.
            translation.activate(translation.get_language_from_request(request))
        response = view(request, **arguments)
        if response.status_code == 401:
            response["WWW-Authenticate"] = "Bearer"
        elif response.status_code == 405:
            allowed = ", ".join(sorted(response["Allow"].split(", ")))
            message = _("This path takes only %(methods)s.") % {"methods": allowed}
            response = failure(405, "method_not_allowed", message)
            response["Allow"] = allowed
        return response

    return serve


def _spellings(route: str) -> list[str]:
    routes = [route]
    for first, second in SECOND_SPELLINGS.items():
        routes += [known.replace(first, second) for known in routes if first in known]
    return routes


def _operations() -> Iterator[URLPattern]:
    patterns = (pattern for pattern in api.urls[0] if isinstance(pattern, URLPattern))
    views = {str(pattern.pattern): pattern.callback for pattern in patterns}
    del views[""]  # Ninja's own root, which fails with a page.
    for route, view in views.items():
        served = _served(view)
        yield from (path(spelling, served) for spelling in _spellings(route))


app_name = "api"
urlpatterns = [
    *_operations(),
    path("openapi.json", _served(openapi), name="openapi"),
    path("docs", _served(docs), name="docs"),
    re_path("", _served(lambda request: not_found())),
]
