"""Every route declares who may call it, with the same guards as the pages."""

from collections.abc import Callable, Mapping
from functools import wraps
from http import HTTPStatus
from typing import Any, TypeVar, get_args

from django.core.exceptions import ValidationError
from django.http import StreamingHttpResponse
from ninja import Router

from config.api.callers import BearerToken, TokenCookie
from config.api.errors import rejected
from config.api.inputs import keys_of
from config.api.repeated_ids import check_repeated_ids, repeating_keys
from config.web.guards import Guard
from config.web.requests import Request

View = TypeVar("View", bound=Callable[..., Any])

STAFF = "/personnel/personal"
PERSON = STAFF + "/{int:id}"
_FAILURE = {"application/json": {"schema": {"$ref": "#/components/schemas/Failure"}}}


class Routes:
    """One group of routes. A view's annotations are its entry in the OpenAPI document."""

    def __init__(self, tag: str) -> None:
        self.router = Router(tags=[tag])

    def add(
        self,
        method: str,
        path: str,
        guard: Guard,
        *,
        status: int = 200,
        is_always_open: bool = False,
        may_throttle: bool = False,
        more_keys: Mapping[str, str] | None = None,
    ) -> Callable[[View], View]:
        """`is_always_open` admits those who still have to change their password or enrol.

        `more_keys` has the keys of those of a service's fields that the body does not name.
        """
        failures = [400, 401, 403]
        failures += [404] * ("{" in path) + [413] * (method != "GET") + [429] * may_throttle
        doors = [door(guard, is_always_open=is_always_open) for door in (BearerToken, TokenCookie)]
        repeating = repeating_keys(path)

        def register(view: View) -> View:
            @wraps(view)
            def answer(request: Request, **inputs: Any) -> Any:
                try:
                    check_repeated_ids(request, repeating)
                except ValidationError as error:
                    return rejected(error, {key: key for key in repeating})
                try:
                    return view(request, **inputs)
                except ValidationError as error:
                    return rejected(error, {**keys_of(inputs.values()), **(more_keys or {})})

            summary, _blank, details = (view.__doc__ or "").partition("\n\n")
            self.router.add_api_operation(
                path,
                [method],
                answer,
                auth=None if guard.is_public else doors,
                response={status: _shape_of(view)},
                operation_id=view.__name__,
                summary=summary.removesuffix("."),
                description=f"{_needs(guard)} {' '.join(details.split())}".strip(),
                openapi_extra={"responses": {code: _documented(code) for code in failures}},
            )
            return view

        return register


def _shape_of(view: Callable[..., Any]) -> object:
    returned = view.__annotations__["return"]
    # A streamed list has the same shape as a short one.
    return get_args(returned)[0] if StreamingHttpResponse in get_args(returned) else returned


def _needs(guard: Guard) -> str:
    if guard.codes:
        return f"Needs {' or '.join(f'`{code}`' for code in guard.codes)}."
    return "Needs no token." if guard.is_public else "Needs a token."


def _documented(status: int) -> dict[str, object]:
    return {"description": HTTPStatus(status).phrase, "content": _FAILURE}
