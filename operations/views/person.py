"""The operations tab of a person's page."""

from django.http import HttpResponse
from django.urls import reverse

from config import navigation
from config.web.guards import needs
from config.web.pages import paged
from config.web.person_page import person_or_404, person_tab
from config.web.requests import Request
from operations.queries import people
from operations.queries.calendar import Calendar
from personnel.models import Person

MOST_LISTED = 40


@needs("operations:read")
def tab(request: Request, person_id: int) -> HttpResponse:
    person, calendar = person_or_404(request, person_id, "operations:read"), Calendar(request.now)
    today, work_day = request.today, calendar.work_day
    is_employed = not person.is_terminated(today)
    crews, trades = people.crew_history(person, today), people.trade_history(person, today)
    crew = next((m.crew for m in crews if is_employed and m.covers(today)), None)
    page = paged(request, people.past_assignments(person, today, work_day), 15)
    return person_tab(
        request,
        person,
        "operations/person.html",
        assignments=people.assignments_of(person, today, work_day)[:MOST_LISTED],
        crew=crew,
        shift=calendar.shift_of(crew.pk, work_day) if crew else None,
        trade=next((held.trade for held in trades if is_employed and held.covers(today)), None),
        crews=crews[:MOST_LISTED],
        trades=trades[:MOST_LISTED],
        page=page,
        past=people.as_ended(person, today, list(page)),
        may_assign=is_employed and request.access.reaches("operations:assign", person),
        may_manage=is_employed and request.access.allows("crews:manage"),
    )


def tab_url(request: Request, person: Person) -> str:
    has_tab = navigation.may_open(request, "person_operations", person)
    return reverse("person_operations", args=[person.pk]) if has_tab else reverse("dashboard")
