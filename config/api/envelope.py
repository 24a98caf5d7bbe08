"""The shapes of every answer."""

import json
from datetime import date
from typing import Any, Generic, Literal, NotRequired, TypeVar

from django.http import HttpRequest, HttpResponse
from ninja.renderers import BaseRenderer
from typing_extensions import TypedDict  # pydantic refuses typing's before Python 3.12.

T = TypeVar("T")

CONTENT_TYPE = "application/json; charset=utf-8"


class One(TypedDict, Generic[T]):
    success: Literal[True]
    data: T


class Many(TypedDict, Generic[T]):
    success: Literal[True]
    data: list[T]
    count: int


class Written(TypedDict, Generic[T]):
    success: Literal[True]
    data: T
    message: str
    # What else came of the act, such as a role that the position gave or could not give.
    notice: NotRequired[str]


class Failure(TypedDict):
    success: Literal[False]
    data: None
    error: str
    code: str
    fields: NotRequired[dict[str, list[str]]]
    hint: NotRequired[str]


class Identified(TypedDict):
    id: int


class Named(Identified):
    nombre: str


def one(data: T) -> One[T]:
    return {"success": True, "data": data}


def written(data: T, message: str, notice: str = "") -> Written[T]:
    answer: Written[T] = {"success": True, "data": data, "message": message}
    if notice:
        answer["notice"] = notice
    return answer


def failure(
    status: int, code: str, error: str, fields: dict[str, list[str]] | None = None, hint: str = ""
) -> HttpResponse:
    answer: Failure = {"success": False, "data": None, "error": error, "code": code}
    if fields:
        answer["fields"] = fields
    if hint:
        answer["hint"] = hint
    return HttpResponse(encode(answer), status=status, content_type=CONTENT_TYPE)


def encode(value: object) -> bytes:
    text = json.dumps(value, default=_iso, ensure_ascii=False, separators=(",", ":"))
    # UTF-8 cannot hold a lone surrogate, but JSON's escape for it can.
    return text.encode(errors="backslashreplace")


def _iso(moment: date) -> str:
    # Django's encoder cuts microseconds, and `en` must be able to name an entry's exact moment.
    return moment.isoformat()


class Renderer(BaseRenderer):
    media_type = "application/json"

    def render(self, request: HttpRequest, data: Any, *, response_status: int) -> bytes:
        return encode(data)
