"""Counting many lists at once, without building each one's SQL again on every request.

Building that SQL takes several times longer than running it. Only its text is kept, under a key
that holds everything the builder is given, so the answers always come fresh from the database.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import QuerySet

from accounts.policy.access import Access

Pairs = tuple[tuple[str, Hashable], ...]

_READER_FIELDS = [field.name for field in fields(Access) if field.name != "catalogue"]


@dataclass(frozen=True)
class Listing:
    """The rows of `build(access, **filters)`, which must read neither the clock nor the data."""

    build: Callable[..., QuerySet[Any, Any]]
    reader: Pairs
    filters: Pairs
    columns: tuple[str, ...] = ("pk",)
    order: tuple[str, ...] = ()
    limit: int | None = None

    def first(self, limit: int, *columns: str, order: tuple[str, ...]) -> list[tuple[Any, ...]]:
        """Text, number and date columns only: no field's converter is run."""
        statement = _sql_of(replace(self, columns=columns, order=order, limit=limit))
        if statement is None:
            return []
        with connection.cursor() as cursor:
            cursor.execute(*statement)
            return list(cursor.fetchall())


def listing(
    build: Callable[..., QuerySet[Any, Any]],
    access: Access,
    *,
    limit: int | None = None,
    **filters: Hashable,
) -> Listing:
    reader = {name: getattr(access, name) for name in _READER_FIELDS}
    reader["holdings"] = tuple(access.holdings)
    return Listing(build, tuple(reader.items()), tuple(filters.items()), limit=limit)


def count_each(listings: Sequence[Listing]) -> list[int]:
    """All in one query."""
    statements = [_sql_of(one) for one in listings]
    counts = [
        f"(SELECT COUNT(*) FROM ({found[0]}) counted)" if found else "0" for found in statements
    ]
    params = [param for found in statements if found for param in found[1]]
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {', '.join(counts)}", params)
        return list(cursor.fetchone())


@lru_cache(maxsize=2048)
def _sql_of(listing: Listing) -> tuple[str, tuple[Any, ...]] | None:
    """None for a list that could hold nothing."""
    reader: dict[str, Any] = dict(listing.reader)
    rows = listing.build(Access(**reader), **dict(listing.filters))
    chosen = rows.order_by(*listing.order).values_list(*listing.columns)[: listing.limit]
    try:
        return chosen.query.sql_with_params()
    except EmptyResultSet:
        return None
