"""The largest request body of each path. Django's own limit leaves uploaded files out."""

from collections.abc import Callable
from contextlib import suppress

from django.http import HttpRequest, HttpResponseBase

from config.web import errors

Respond = Callable[[HttpRequest], HttpResponseBase]

MEGABYTE = 1024 * 1024
UPLOAD_PATH = "/people/import/"
UPLOAD_MEGABYTES = 50


def largest_body(path: str) -> int:
    # The form around an uploaded file gets the usual megabyte.
    return MEGABYTE + (UPLOAD_MEGABYTES * MEGABYTE if path == UPLOAD_PATH else 0)


def body_limits(respond: Respond) -> Respond:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        length = 0
        with suppress(ValueError):  # Django reads such a request as having no body.
            length = int(request.META.get("CONTENT_LENGTH") or 0)
        if length > largest_body(request.path_info):
            is_upload = request.path_info == UPLOAD_PATH
            return errors.too_large(request, UPLOAD_MEGABYTES if is_upload else 1)
        return respond(request)

    return middleware
