"""Finding machines."""

import re

from django.db.models import QuerySet

from config.values import caseless, is_storable, search_words
from operations.models import Machine, MachineState

_CODE_IN_BRACKETS = re.compile(r"\(([^()]+)\)\s*$")


def machines(q: str = "", process_id: int | None = None, state: str = "") -> QuerySet[Machine]:
    """Scrapped ones appear only when asked for."""
    found = Machine.objects.select_related("process").order_by("process__key", "search_key")
    found = found.filter(state=state) if state else found.exclude(state=MachineState.SCRAPPED)
    for word in search_words(q):
        found = found.filter(search_key__contains=word)
    return found.filter(process=process_id) if process_id else found


def named(text: str, limit: int = 5) -> list[Machine]:
    """Those that someone means by a code, by "Name (code)", or by part of a name."""
    bracketed = _CODE_IN_BRACKETS.search(text)
    codes = [caseless(code) for code in (text, bracketed[1] if bracketed else text)]
    if is_storable(codes[0]) and (exact := list(Machine.objects.filter(code_key__in=codes))):
        return exact
    return list(machines(text)[:limit])
