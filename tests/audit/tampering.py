"""What someone with the database, but without the key, could do to a test's own trail."""

import pytest
from django.db import connection

from accounts.acts import acting
from audit import chain, trail, triggers
from audit.actions import Event, Routine
from audit.models import Entry
from config.batches import batched
from tests import cast

COLUMNS = ", ".join(f'"{field.column}"' for field in Entry._meta.fields if field.column != "id")

only_sqlite = pytest.mark.skipif(
    connection.vendor != "sqlite", reason="Only SQLite allows this statement"
)


def fill_to(length):
    """Write real entries until the trail is that long."""
    for numbers in batched(range(chain.head().length + 1, length + 1)):
        with acting(cast.system(), routine=Routine.EXPORT) as act:
            trail.append(
                [act.entry(Event.EXPORTED, f"lista-{n}.csv", after={"rows": n}) for n in numbers]
            )


def sql(*statements):
    triggers.remove()
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


def rewind_head(length):
    digest = f"(SELECT digest FROM audit_entry WHERE id = {length})"
    return f"UPDATE audit_head SET length = {length}, digest = {digest}"


def cut_to(length):
    return [f"DELETE FROM audit_entry WHERE id > {length}", rewind_head(length)]


def copy(source, place):
    row = f"SELECT {place}, {COLUMNS} FROM audit_entry WHERE id = {source}"
    return f"INSERT INTO audit_entry (id, {COLUMNS}) {row}"


def shift(first, by):
    return [
        f"UPDATE audit_entry SET id = -id WHERE id >= {first}",
        f"UPDATE audit_entry SET id = -id + ({by}) WHERE id < 0",
        f"UPDATE audit_head SET length = length + ({by})",
    ]


def swap(one, other):
    moves = ((one, -1), (other, one), (-1, other))
    return [f"UPDATE audit_entry SET id = {to} WHERE id = {place}" for place, to in moves]
