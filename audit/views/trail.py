"""The audit page and each person's timeline."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render

from audit import verification
from audit.forms.trail import TrailFilterForm
from audit.models import Entry
from audit.queries.entries import entries_for, timeline_of
from audit.queries.readable import readable
from config.web.guards import needs
from config.web.person_page import person_or_404, person_tab
from config.web.requests import Request

PAGE_SIZE = 30


@needs("audit:read")
def trail(request: Request) -> HttpResponse:
    form = TrailFilterForm(request.GET, access=request.access)
    entries = entries_for(request.access, **form.filters)
    context = {"form": form, **_page_of(request, entries if form.is_valid() else entries.none())}
    context["chain"] = verification.state(request.now)
    return render(request, "audit/trail.html", context)


@needs("audit:read")
def timeline(request: Request, person_id: int) -> HttpResponse:
    person = person_or_404(request, person_id, "audit:read")
    page = _page_of(request, timeline_of(person, request.access))
    return person_tab(request, person, "audit/timeline.html", **page)


def _page_of(request: Request, entries: QuerySet[Entry]) -> dict[str, Any]:
    """Pages go by `?before=` an id: counting or skipping a million entries would be slow."""
    before = request.GET.get("before", "")
    if before.isascii() and before.isdigit() and len(before) < 19:
        entries = entries.filter(pk__lt=int(before))
    found = list(entries[: PAGE_SIZE + 1])
    return {
        "entries": readable(found[:PAGE_SIZE], request.access),
        "older_than": found[PAGE_SIZE - 1].pk if len(found) > PAGE_SIZE else None,
    }
