"""Lists. A long one is streamed a batch at a time, so that memory stays flat."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Annotated, Any, TypeAlias, TypeVar, cast

from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from pydantic import BaseModel, Field

from config.api.envelope import CONTENT_TYPE, Many, encode
from config.batches import batched

Row = TypeVar("Row")
T = TypeVar("T")

BATCH_SIZE = 500

Sent: TypeAlias = T | StreamingHttpResponse
Listed: TypeAlias = Sent[Many[T]]
Count = Annotated[int, Field(ge=0, lt=2**31)]


class Window(BaseModel):
    """The filters that every list takes."""

    limit: Count | None = None
    offset: Count = 0

    @property
    def chosen(self) -> dict[str, Any]:
        """A subclass's own filters, where they are set."""
        return self.model_dump(exclude={"limit", "offset"}, exclude_none=True)

    @property
    def part(self) -> slice:
        return slice(self.offset, None if self.limit is None else self.offset + self.limit)


def short_list(items: Sequence[T], window: Window) -> Many[T]:
    return {"success": True, "data": list(items[window.part]), "count": len(items)}


def long_list(
    rows: QuerySet[Any, Row], window: Window, show: Callable[[list[Row]], Iterable[T]]
) -> Listed[T]:
    """`show` turns one batch of rows into what the caller may see of them."""
    data = in_batches(rows[window.part], show)
    is_all = isinstance(data, list) and not window.offset and len(data) != window.limit
    return sent({"success": True, "data": data, "count": len(data) if is_all else rows.count()})


def in_batches(rows: QuerySet[Any, Row], show: Callable[[list[Row]], Iterable[T]]) -> list[T]:
    """A list for `sent`. A long one is a stand-in, whose rows are read as they are sent."""
    shown = (list(show(batch)) for batch in batched(rows.iterator(BATCH_SIZE), BATCH_SIZE))
    first = next(shown, [])
    return first if len(first) < BATCH_SIZE else cast(list[T], chain([first], shown))


def sent(answer: T) -> T | StreamingHttpResponse:
    """The answer itself, or a stream of it if it holds a long list."""
    if _is_long(answer):
        return StreamingHttpResponse(_pieces(answer), content_type=CONTENT_TYPE)
    return answer


def _is_long(value: object) -> bool:
    if isinstance(value, dict):
        return any(map(_is_long, value.values()))
    return any(map(_is_long, value)) if isinstance(value, list) else isinstance(value, chain)


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, chain):
        for place, batch in enumerate(value):
            yield (b"," if place else b"[") + encode(batch)[1:-1]
        yield b"]"
    elif isinstance(value, dict) and _is_long(value):
        for place, (key, item) in enumerate(value.items()):
            yield (b"," if place else b"{") + encode(key) + b":"
            yield from _pieces(item)
        yield b"}"
    elif isinstance(value, list) and _is_long(value):
        for place, item in enumerate(value):
            yield b"," if place else b"["
            yield from _pieces(item)
        yield b"]"
    else:
        yield encode(value)
