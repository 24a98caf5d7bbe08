"""Who is on a shift, as filters that the database applies: the board and the dashboard agree."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.conf import settings
from django.db.models import Exists, F, Func, OuterRef, Q, QuerySet, Subquery
from django.db.models.expressions import Combinable

from accounts.policy.access import Access
from operations.models import (
    Assignment,
    Machine,
    MachineHistory,
    MachineState,
    Membership,
    MissedShift,
    TradeHolding,
)
from operations.queries.calendar import DAY, Calendar, Slot
from personnel.models import Absence, Person


def known_gone(access: Access, day: date, via: str = "") -> Q:
    """A filter for those on Baja on a day, as far as the reader may know."""
    prefix = f"{via}__" if via else ""
    gone = Q((f"{prefix}ends_on__lte", min(day, access.day)))
    if day > access.day and access.allows("employees:delete"):
        others = access.people("employees:delete", via=via) & ~Q((f"{prefix}pk", access.person_id))
        gone |= Q((f"{prefix}ends_on__lte", day)) & others
    return gone


def is_known_gone(access: Access, person: Person, day: date) -> bool:
    return person.is_terminated(
        day if access.sees_booked_termination(person) else min(day, access.day)
    )


def on_shift(slot: Slot, access: Access) -> QuerySet[Assignment]:
    """The assignments that fall on a shift, whether or not their people are there."""
    follows_crew = Q(shift=None, person__in=_members([crew.pk for crew in slot.crews], slot.day))
    # A hire date can be put off after the assignment was made.
    not_started = Q(person__hired_on__gt=slot.day) & (
        Q(last_day=None) | Q(last_day__gte=F("person__hired_on"))
    )
    return (
        Assignment.objects.covering(slot.day)
        .filter(Q(shift=slot.shift) | follows_crew)
        .exclude(known_gone(access, slot.day, "person") | not_started)
    )


def at_rest(slot: Slot) -> Q:
    """A filter for assignments. One made for a single day is meant to be worked, rest day or no."""
    resting = Q(person__in=_members(slot.resting_crew_ids, slot.day))
    return resting & (Q(is_permanent=True) | Q(last_day__gt=F("first_day")))


def loans_on(day: date) -> QuerySet[Assignment]:
    return Assignment.objects.filter(
        is_loan=True, is_cancelled=False, first_day__lte=day, last_day__gte=day
    )


def marks_on(slot: Slot) -> QuerySet[MissedShift]:
    return MissedShift.objects.filter(day=slot.day, shift=slot.shift, settled_at=None)


def at_work(slot: Slot, access: Access) -> QuerySet[Assignment]:
    """The assignments of a shift whose people are there."""
    return on_shift(slot, access).exclude(
        Q(person__in=Absence.objects.covering(slot.day).values("person"))
        | Q(person__in=marks_on(slot).values("person"))
        | Q(is_permanent=True, person__in=loans_on(slot.day).values("person"))
        | at_rest(slot)
    )


def machines_on(calendar: Calendar, slot: Slot, access: Access) -> QuerySet[Machine]:
    """Every machine, with the aliases `state_then` and `present` (how many are at work on it)."""
    state: Combinable = F("state")
    if slot.ends_at <= calendar.now:
        until_then = MachineHistory.objects.filter(recorded_at__lt=slot.ends_at)
        state = Subquery(
            until_then.filter(machine=OuterRef("pk")).order_by("-pk").values("state")[:1]
        )
    people = at_work(slot, access).filter(machine=OuterRef("pk"))
    count = Func("person", function="COUNT", template="%(function)s(DISTINCT %(expressions)s)")
    return Machine.objects.alias(state_then=state, present=Subquery(people.values(n=count)))


def is_short(slot: Slot) -> Q:
    """A filter for `machines_on`."""
    if not slot.has_gaps:
        return Q(pk__in=[])
    usable = [state for state in MachineState if state.needs_people]
    return Q(state_then__in=usable, people_needed__gt=F("present"))


def uncovered_machines(access: Access, calendar: Calendar) -> QuerySet[Machine]:
    """The usable machines that are short of people on the current shift."""
    slot = calendar.slot(*calendar.current)
    return machines_on(calendar, slot, access).filter(is_short(slot))


def free_people(slot: Slot, access: Access, limit: int) -> list[Any]:
    """People whom the reader could assign on a shift, auxiliaries first, with `is_auxiliary`.

    They have no assignment that day, and either their crew has the shift or they have a trade
    and no crew.
    """
    day, person = slot.day, OuterRef("pk")
    crews = Membership.objects.covering(day).filter(person=person)
    working = [crew.pk for crew in slot.crews if crew.pk not in slot.resting_crew_ids]
    trades = TradeHolding.objects.covering(day).filter(person=person)
    is_auxiliary = Exists(trades.filter(trade__is_auxiliary=True))
    free = (
        Person.objects.filter(access.people("operations:assign"), is_technical=False)
        .exclude(known_gone(access, max(day, access.day)) | Q(hired_on__gt=day))
        .exclude(Exists(Assignment.objects.covering(day).filter(person=person)))
        .filter(Exists(crews.filter(crew__in=working)) | (~Exists(crews) & Exists(trades)))
        .exclude(pk__in=Absence.objects.covering(day).values("person"))
        .exclude(pk__in=marks_on(slot).values("person"))
        .order_by("search_key")
    )
    if settings.GAFETE_ASSIGNMENT_NEEDS_ACCOUNT:
        free = free.filter(account__is_enabled=True)
    # Two short walks down the index of names, where one sort would have to visit everyone.
    first = Q(pk__in=free.filter(is_auxiliary).values("pk")[:limit]) | Q(
        pk__in=free.values("pk")[:limit]
    )
    ranked = Person.objects.filter(first).annotate(is_auxiliary=is_auxiliary)
    return list(ranked.order_by("-is_auxiliary", "search_key")[:limit])


def absent_until(person_ids: Iterable[int], day: date) -> dict[int, date]:
    """For each of them who is absent on `day`, the last day before they are due back."""
    ahead = Absence.objects.standing().filter(person__in=person_ids, last_day__gte=day)
    until: dict[int, date] = {}
    for person_id, first_day, last_day in ahead.order_by("first_day").values_list(
        "person", "first_day", "last_day"
    ):
        away_to = until.get(person_id, day - DAY)
        if first_day <= away_to + DAY:
            until[person_id] = max(away_to, last_day)
    return until


def gap_ends_on(slot: Slot, replaced: Assignment | None) -> date:
    """The last day that a cover is needed: until that person is back, or else for a week."""
    if replaced is None:
        return slot.day + (Assignment.DEFAULT_DAYS - 1) * DAY
    loans = loans_on(slot.day).filter(person=replaced.person_id) if replaced.is_permanent else []
    away = [
        *absent_until([replaced.person_id], slot.day).values(),
        *(loan.last_day for loan in loans if loan.last_day),
    ]
    return min(max(away, default=slot.day), replaced.last_day or date.max)


def open_marks(access: Access) -> QuerySet[MissedShift]:
    """The missed shifts that the reader could turn into an absence, oldest first."""
    explained = Absence.objects.standing().filter(
        person=OuterRef("person"), first_day__lte=OuterRef("day"), last_day__gte=OuterRef("day")
    )
    return (
        MissedShift.objects.filter(access.people("employees:update", via="person"), settled_at=None)
        .exclude(Q(person__ends_on__lte=access.day) | Exists(explained))
        .select_related("person", "shift")
        .order_by("day", "pk")
    )


def _members(crew_ids: list[int], day: date) -> QuerySet[Membership, Any]:
    return Membership.objects.covering(day).filter(crew__in=crew_ids).values("person")
