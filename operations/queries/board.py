"""One page of the board for one shift, in the same few queries whatever the plant's size."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from django.db.models import (
    BooleanField,
    Count,
    ExpressionWrapper,
    F,
    Func,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Window,
)
from django.db.models.functions import RowNumber

from accounts.policy.access import Access
from operations.models import Machine, MachineState, Process
from operations.queries import staffing
from operations.queries.calendar import Calendar, Slot

_STOPPED = [state for state in MachineState if not state.takes_people]


class PageSize(NamedTuple):
    machines: int
    names: int


ON_SCREEN = PageSize(machines=36, names=100)
ON_PAPER = PageSize(machines=500, names=500 * Machine.MOST_PEOPLE)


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

    @property
    def is_present(self) -> bool:
        return not (self.absent_until or self.lent_until or self.mark_id or self.is_resting)


@dataclass
class Post:
    """A machine, or the people of a process who have none."""

    machine_id: int | None = None
    code: str = ""
    name: str = ""
    state: MachineState = MachineState.RUNNING
    people_needed: int = 0
    lacking: int = 0
    places: list[Place] = field(default_factory=list)
    not_shown: int = 0

    @property
    def to_cover(self) -> Place | None:
        """The person whose place a cover would take."""
        covered = {place.covers_for_id for place in self.places if place.is_present}
        away = (p for p in self.places if not p.is_present and p.person_id not in covered)
        return next((place for place in away if place.may_change), None)


@dataclass
class Section:
    process: Process
    machines: int
    short: int
    posts: list[Post] = field(default_factory=list)
    general: Post = field(default_factory=Post)


@dataclass(frozen=True)
class Board:
    processes: list[Process]
    sections: list[Section]
    short: int
    stranded: int
    number: int
    pages: int


class _Slice(NamedTuple):
    section: Section
    start: int


def board_for(
    access: Access,
    calendar: Calendar,
    slot: Slot,
    *,
    process_id: int | None = None,
    only_gaps: bool = False,
    number: int = 1,
    size: PageSize = ON_SCREEN,
) -> Board:
    machines = staffing.machines_on(calendar, slot, access)
    troubled = _troubled(machines, slot)
    lacking = {row.pk: row.lacking for row in troubled if row.state_then not in (*_STOPPED, None)}
    if slot.shift.is_office:
        shown = machines.filter(present__gt=0)
    else:
        # A machine that was scrapped, or not yet bought, shows only while someone is on it.
        unlisted = (MachineState.SCRAPPED, None)
        manned = [row.pk for row in troubled if row.state_then in unlisted]
        listed = [state for state in MachineState if state not in unlisted]
        shown = machines.filter(Q(state_then__in=listed) | Q(pk__in=manned))

    count = shown.filter(process=OuterRef("pk")).values(n=Func("pk", function="COUNT"))
    processes: list[Any] = list(Process.objects.annotate(shown=Subquery(count)))
    processes = [process for process in processes if process.shown or not process.is_retired]
    short = Counter(row.process for row in troubled if row.pk in lacking)
    sizes = Counter(row.process for row in troubled)
    sections = [
        Section(process, sizes[process.pk] if only_gaps else process.shown, short[process.pk])
        for process in processes
        if process_id in (None, process.pk) and (sizes[process.pk] or not only_gaps)
    ]
    pages = _pages(sections, size.machines)
    number = max(1, min(number, len(pages)))
    if slices := pages[number - 1]:
        start, on_page = slices[0].start, {piece.section.process.pk for piece in slices}
        window = slice(start, start + size.machines)
        if only_gaps:
            ids = [row.pk for row in troubled if row.process in on_page][window]
            shown, window = machines.filter(pk__in=ids), slice(None)
        _add_posts(slices, shown.filter(process__in=on_page), window, lacking)
        with_general = [] if only_gaps else [s.section for s in slices if s.start == 0]
        _add_places(access, slot, [piece.section for piece in slices], with_general, size.names)
    return Board(
        processes=processes,
        sections=[piece.section for piece in slices],
        short=len(lacking),
        stranded=sum(row.state_then in _STOPPED for row in troubled),
        number=number,
        pages=len(pages),
    )


def _troubled(machines: QuerySet[Machine], slot: Slot) -> list[Any]:
    """The whole plant's machines that are short, or that have people and should not."""
    stranded = (Q(state_then__in=_STOPPED) | Q(state_then__isnull=True)) & Q(present__gt=0)
    found = machines.filter(staffing.is_short(slot) | stranded).order_by("search_key")
    rows = found.annotate(state_then=F("state_then"), lacking=F("people_needed") - F("present"))
    return list(rows.values_list("pk", "process", "state_then", "lacking", named=True))


def _pages(sections: Sequence[Section], size: int) -> list[list[_Slice]]:
    """Whole processes share a page while they fit. A larger one gets pages of its own."""
    pages: list[list[_Slice]] = []
    room = 0
    for section in sections:
        weight = section.machines + 2  # Its heading, and its people without a machine.
        if weight > room:
            pages += [[_Slice(section, start)] for start in range(0, section.machines or 1, size)]
            room = size - weight
        else:
            pages[-1].append(_Slice(section, 0))
            room -= weight
    return pages or [[]]


def _add_posts(
    slices: Sequence[_Slice], machines: QuerySet[Machine], window: slice, lacking: dict[int, int]
) -> None:
    sections = {piece.section.process.pk: piece.section for piece in slices}
    rows = machines.order_by("process_id", "search_key").values_list(
        "pk", "process", "code", "name", "people_needed", "state", F("state_then")
    )
    for pk, process_id, code, name, needed, state, state_then in rows[window]:
        post = Post(pk, code, name, MachineState(state_then or state), needed, lacking.get(pk, 0))
        sections[process_id].posts.append(post)


def _add_places(
    access: Access,
    slot: Slot,
    sections: Sequence[Section],
    with_general: Sequence[Section],
    most_names: int,
) -> None:
    posts = {post.machine_id: post for section in sections for post in section.posts}
    general = {section.process.pk: section.general for section in with_general}
    rows = _places(access, slot, list(posts), list(general), most_names)
    absent = staffing.absent_until({row.person for row in rows}, slot.day)
    seen = defaultdict(set)
    for row in rows:
        post = posts[row.machine] if row.machine else general[row.process]
        is_visible = access.reaches_ids("operations:read", row.person, row.person__area)
        place = Place(
            assignment_id=row.pk,
            person_id=row.person,
            name=f"{row.person__first_name} {row.person__last_name}" if is_visible else "",
            last_day=None if row.is_permanent else row.last_day,
            covers_for_id=row.covers_for,
            absent_until=absent.get(row.person),
            lent_until=row.lent_until if row.is_permanent else None,
            mark_id=row.mark_id,
            is_resting=row.is_resting and not slot.is_rest_day,
            may_change=is_visible
            and access.reaches_ids("operations:assign", row.person, row.person__area),
        )
        post.not_shown = row.total - row.rank
        if (is_visible or place.is_present) and row.person not in seen[id(post)]:
            seen[id(post)].add(row.person)
            post.places.append(place)
    _trim([*posts.values(), *general.values()], most_names)


def _places(
    access: Access, slot: Slot, machine_ids: list[int | None], process_ids: list[int], most: int
) -> list[Any]:
    person, post = OuterRef("person"), [F("process"), F("machine")]
    without_machine = Q(machine=None, process__in=process_ids)
    loans = staffing.loans_on(slot.day).filter(person=person).order_by("-last_day")
    order = [F("person__search_key"), F("is_permanent")]
    rows = (
        staffing.on_shift(slot, access)
        .filter(
            Q(machine__in=machine_ids)
            | (without_machine & access.people("operations:read", via="person"))
        )
        .annotate(
            lent_until=Subquery(loans.values("last_day")[:1]),
            mark_id=Subquery(staffing.marks_on(slot).filter(person=person).values("pk")[:1]),
            is_resting=ExpressionWrapper(staffing.at_rest(slot), BooleanField()),
            rank=Window(RowNumber(), post, order),
            total=Window(Count("pk"), post),
        )
        .filter(rank__lte=most)
        .order_by("rank")
    )
    return list(
        rows.values_list(
            *("pk", "process", "machine", "last_day", "is_permanent", "covers_for", "person"),
            *("person__first_name", "person__last_name", "person__area"),
            *("lent_until", "mark_id", "is_resting", "rank", "total"),
            named=True,
        )
    )


def _trim(posts: Sequence[Post], most_names: int) -> None:
    """Keep the page small by cutting the longest lists. Those who are away stay in sight."""
    each = max((len(post.places) for post in posts), default=0)
    while each > 2 and sum(min(len(post.places), each) for post in posts) > most_names:
        each -= 1
    for post in posts:
        post.places.sort(key=lambda place: place.is_present)
        post.not_shown += max(0, len(post.places) - each)
        del post.places[each:]
