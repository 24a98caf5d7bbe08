"""One page of the board for one shift, in the same few queries whatever the plant's size."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any, NamedTuple

from django.db.models import BooleanField, ExpressionWrapper, F, OuterRef, Q, QuerySet, Subquery

from accounts.policy.access import Access
from config.prepared import prepared
from operations.models import Assignment, Machine, MachineState, Process
from operations.queries import presence
from operations.queries.calendar import Slot
from operations.queries.presence import Reach, Terms, among, prepared_for_shift
from operations.queries.staffing import absent_until, padded

_USABLE, _STOPPED = frozenset(presence.USABLE), frozenset(presence.STOPPED)
# A machine that was scrapped, or not yet bought, shows only while someone is on it.
_UNLISTED = frozenset({MachineState.SCRAPPED, None})


class PageSize(NamedTuple):
    machines: int
    names: int
    # Of those names, how many of people with no machine.
    general: int


ON_SCREEN = PageSize(machines=24, names=90, general=30)
ON_PAPER = PageSize(machines=500, names=25_000, general=2000)


@dataclass
class Place:
    """Someone's assignment on this shift. Nothing here says why they are absent."""

    assignment_id: int
    person_id: int
    # Empty for someone outside the reader's scope.
    name: str
    last_day: date | None
    covers_for_id: int | None
    absent_until: date | None
    lent_until: date | None
    mark_id: int | None
    is_resting: bool
    may_change: bool
    is_present: bool = field(init=False)

    def __post_init__(self) -> None:
        away = self.absent_until or self.lent_until or self.mark_id or self.is_resting
        self.is_present = not away


@dataclass
class Post:
    """A machine, or the people of a process who have none."""

    machine_id: int | None = None
    code: str = ""
    name: str = ""
    state: MachineState = MachineState.RUNNING
    lacking: int = 0
    places: list[Place] = field(default_factory=list)
    has_more: bool = False

    @property
    def to_cover(self) -> Place | None:
        """The person whose place a cover would take."""
        covered = {place.covers_for_id for place in self.places if place.is_present}
        away = (p for p in self.places if not p.is_present and p.person_id not in covered)
        return next((place for place in away if place.may_change), None)


@dataclass(frozen=True)
class Section:
    process: Process
    short: int
    posts: list[Post]


@dataclass(frozen=True)
class Board:
    processes: list[Process]
    sections: list[Section]
    short: int
    stranded: int
    number: int
    pages: int

    @property
    def short_on_page(self) -> list[Post]:
        return [post for section in self.sections for post in section.posts if post.lacking]


class _Machine(NamedTuple):
    pk: int
    process_id: int
    code: str
    name: str
    needed: int
    state: str | None
    present: int


class _Piece(NamedTuple):
    """The part of a process that is on one page."""

    process: Process
    machines: Sequence[_Machine]
    is_first: bool


def board_for(
    access: Access,
    slot: Slot,
    terms: Terms,
    *,
    process_id: int | None = None,
    only_gaps: bool = False,
    number: int = 1,
    size: PageSize = ON_SCREEN,
) -> Board:
    shown: defaultdict[int, list[_Machine]] = defaultdict(list)
    short: defaultdict[int, set[int]] = defaultdict(set)
    stranded, is_office = 0, slot.shift.is_office
    for machine in map(_Machine._make, _machines(terms)):
        is_short = terms.has_gaps and machine.state in _USABLE and machine.present < machine.needed
        is_stranded = machine.state in _STOPPED and machine.present > 0
        is_listed = machine.present or not (is_office or machine.state in _UNLISTED)
        stranded += is_stranded
        if is_short:
            short[machine.process_id].add(machine.pk)
        if is_short or is_stranded or (is_listed and not only_gaps):
            shown[machine.process_id].append(machine)

    processes = [p for p in _processes() if shown[p.pk] or not p.is_retired]
    wanted = [p for p in processes if process_id in (None, p.pk) and (shown[p.pk] or not only_gaps)]
    pages = _pages(wanted, shown, size.machines)
    number = max(1, min(number, len(pages)))
    pieces = pages[number - 1]
    sections = [_section(piece, short[piece.process.pk]) for piece in pieces]
    general = [piece.process.pk for piece in pieces if piece.is_first and not only_gaps]
    _add_places(access, slot, terms, sections, general, size)
    return Board(processes, sections, sum(map(len, short.values())), stranded, number, len(pages))


@prepared
def _processes() -> QuerySet[Process]:
    return Process.objects.all()


@prepared_for_shift
def _machines(terms: Terms) -> QuerySet[Machine, Any]:
    rows = presence.machines_on(terms).order_by("process_id", "search_key")
    return rows.values_list(
        "pk", "process", "code", "name", "people_needed", F("state_then"), F("present")
    )


def _pages(
    processes: Sequence[Process], machines: dict[int, list[_Machine]], size: int
) -> list[list[_Piece]]:
    """Whole processes share a page while they fit. A larger one gets pages of its own."""
    pages: list[list[_Piece]] = []
    room = 0
    for process in processes:
        own = machines[process.pk]
        weight = max(len(own), 1)
        if weight <= room:
            pages[-1].append(_Piece(process, own, is_first=True))
            room -= weight
        else:
            starts = range(0, weight, size)
            pages += [[_Piece(process, own[n : n + size], is_first=n == 0)] for n in starts]
            room = size - weight
    return pages or [[]]


def _section(piece: _Piece, short: set[int]) -> Section:
    posts = [
        Post(
            machine_id=machine.pk,
            code=machine.code,
            name=machine.name,
            state=MachineState(machine.state or MachineState.AVAILABLE),
            lacking=machine.needed - machine.present if machine.pk in short else 0,
        )
        for machine in piece.machines
    ]
    return Section(piece.process, len(short), posts)


def _add_places(
    access: Access,
    slot: Slot,
    terms: Terms,
    sections: Sequence[Section],
    general_ids: Sequence[int],
    size: PageSize,
) -> None:
    posts = {post.machine_id or 0: post for section in sections for post in section.posts}
    reach = Reach.of(access, "operations:read")
    rows = _places(size.general + 1)(terms, padded(posts), padded(general_ids), *reach)
    absent, is_rest_day = absent_until({row.person for row in rows}, slot.day), slot.is_rest_day
    is_cut = sum(row.machine is None for row in rows) > size.general
    general: defaultdict[int, Post] = defaultdict(lambda: Post(has_more=is_cut))
    for row in rows:
        who = row.person, row.person__area
        is_visible = access.reaches_ids("operations:read", *who)
        place = Place(
            assignment_id=row.pk,
            person_id=row.person,
            name=f"{row.person__first_name} {row.person__last_name}" if is_visible else "",
            last_day=None if row.is_permanent else row.last_day,
            covers_for_id=row.covers_for,
            absent_until=absent.get(row.person),
            lent_until=row.lent_until if row.is_permanent else None,
            mark_id=row.mark_id,
            is_resting=row.is_resting and not is_rest_day,
            may_change=is_visible and access.reaches_ids("operations:assign", *who),
        )
        # Someone out of scope still fills a place, but their absence is not the reader's to know.
        if is_visible or place.is_present:
            (posts[row.machine] if row.machine else general[row.process]).places.append(place)
    for section in sections:
        if section.process.pk in general:
            section.posts.append(general[section.process.pk])
    _trim([*posts.values(), *general.values()], size.names)


@cache
def _places(most_general: int) -> Callable[..., list[Any]]:
    @prepared_for_shift
    def query(
        terms: Terms, machine_ids: list[int], process_ids: list[int], *reach: Any
    ) -> QuerySet[Assignment, Any]:
        person, on_shift = OuterRef("person"), presence.on_shift(terms)
        on_machines = on_shift.filter(machine__in=among(machine_ids)).values("pk")
        in_scope = on_shift.filter(Reach(*reach).people("person"), process__in=among(process_ids))
        general = in_scope.filter(machine=None).order_by("pk").values("pk")[:most_general]
        loans = presence.loans_on(terms.day).filter(person=person).order_by("-last_day")
        return (
            Assignment.objects.filter(Q(pk__in=on_machines) | Q(pk__in=general))
            .exclude(presence.off_the_staff(terms))
            .annotate(
                lent_until=Subquery(loans.values("last_day")[:1]),
                mark_id=Subquery(presence.marks_on(terms).filter(person=person).values("pk")[:1]),
                is_resting=ExpressionWrapper(presence.at_rest(terms), BooleanField()),
            )
            .order_by("person__search_key", "pk")
            .values_list(
                *("pk", "process", "machine", "last_day", "is_permanent", "covers_for", "person"),
                *("person__first_name", "person__last_name", "person__area"),
                *("lent_until", "mark_id", "is_resting"),
                named=True,
            )
        )

    return query


def _trim(posts: Sequence[Post], most_names: int) -> None:
    """Keep the page small by cutting the longest lists. Those who are away stay in sight."""
    lengths = [len(post.places) for post in posts]
    each = min(max(lengths, default=0), most_names)
    while each > 2 and sum(min(length, each) for length in lengths) > most_names:
        each -= 1
    for post in posts:
        post.places.sort(key=lambda place: place.is_present)
        post.has_more |= len(post.places) > each
        del post.places[each:]
