"""Querysets whose SQL is built once, for the few that run on every request.

Django takes ten times longer to build such a query than the database takes to answer it. Only the
SQL text is kept: every call goes to the database, so nothing that it returns can be stale.
"""

from collections.abc import Callable
from copy import copy
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Expression, QuerySet, Value

P = ParamSpec("P")
T = TypeVar("T")


class _Slot(Expression):
    """The place of one argument in the SQL."""

    def __init__(self, position: int, field_class: type) -> None:
        super().__init__(output_field=field_class())
        self.position = position

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return "%s", [self]


def prepared(build: Callable[P, QuerySet[Any, T]]) -> Callable[P, list[T]]:
    """Make a function that returns a queryset return its rows, compiling it only once.

    Its arguments are positional: text, numbers, dates, or short lists of them, never None. It
    gets placeholders in their stead, so it may only hand them to filters.
    """

    @cache
    def compiled(shape: tuple[int | None, ...], fields: tuple[type, ...]) -> tuple[Any, ...]:
        slots = (_Slot(position, field) for position, field in enumerate(fields))
        arguments = [next(slots) if n is None else [next(slots) for _ in range(n)] for n in shape]
        queryset = build(*arguments)  # type: ignore[arg-type, call-arg]
        compiler = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        sql, params = compiler.as_sql()
        converters = compiler.get_converters([column for column, _sql, _alias in compiler.select])
        compiler.get_converters = lambda expressions: converters
        # Named, so that an argument used many times is converted and sent once.
        names = [
            f"a{p.position}" if isinstance(p, _Slot) else f"c{n}" for n, p in enumerate(params)
        ]
        sql = sql.replace("%%", "%%%%") % tuple(f"%({name})s" for name in names)
        return queryset, compiler, sql, dict(zip(names, params, strict=True))

    @wraps(build)
    def run(*arguments: P.args, **_none: P.kwargs) -> list[T]:
        shape = tuple(len(given) if isinstance(given, list) else None for given in arguments)
        if 0 in shape:
            return []
        values = [v for given in arguments for v in (given if isinstance(given, list) else [given])]
        queryset, compiler, sql, params = compiled(shape, tuple(map(_field_for, values)))
        connection = connections[DEFAULT_DB_ALIAS]
        params = {
            name: p.output_field.get_db_prep_value(values[p.position], connection)
            if isinstance(p, _Slot)
            else p
            for name, p in params.items()
        }
        # Each call gets its own copies, since threads share the compiled ones.
        compiler, queryset = copy(compiler), queryset.all()
        compiler.connection, compiler.as_sql = connection, lambda: (sql, params)
        queryset.query.get_compiler = lambda *args, **kwargs: compiler
        return list(queryset)

    return run


_fields: dict[type, type] = {}


def _field_for(value: object) -> type:
    if type(value) not in _fields:
        _fields[type(value)] = type(Value(value).output_field)
    return _fields[type(value)]
