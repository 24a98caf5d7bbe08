from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from django.db.models import QuerySet

T = TypeVar("T")

# Well under the number of parameters that either database takes in one statement.
BATCH_SIZE = 2000


def batched(items: Iterable[T], size: int = BATCH_SIZE) -> Iterator[list[T]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def matching(rows: QuerySet[Any, T], field: str, values: Iterable[object]) -> Iterator[T]:
    """`rows.filter(field__in=values)`, for any number of values."""
    for batch in batched(values):
        yield from rows.filter(**{f"{field}__in": batch})
