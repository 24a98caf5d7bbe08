"""The dashboard's figures. Each counts the very query of the list that it links to."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple

from django.conf import settings
from django.db.models import QuerySet
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts.models import AccountState
from accounts.permissions import SCOPE_WIDTH, Scope
from accounts.policy.access import Access
from accounts.queries.accounts import EXPIRY_NOTICE_DAYS, accounts_for
from operations.queries.calendar import Calendar
from operations.queries.staffing import count_uncovered, open_marks
from personnel.models import AbsenceKind, Person, Status
from personnel.queries.absences import absences_for
from personnel.queries.listings import Listing, count_each, listing
from personnel.queries.slips import RESET, awaiting_password
from personnel.queries.staff import staff

DASHBOARD = "reports:dashboard"
DUE_BACK_DAYS = 7
STARTING_SOON_DAYS = 14
NAMES_SHOWN = 8
# With fewer people than this, the install is still being set up.
SETTLED_STAFF = 5
# For a list that takes the time but whose filters here ignore it, so that its SQL can be kept.
_ANY_TIME = datetime(2000, 1, 1, tzinfo=UTC)


@dataclass
class Figure:
    key: str
    label: str
    # None if the count comes another way.
    rows: Listing | None
    # The list's URL name and filters.
    page: str
    query: dict[str, Any] = field(default_factory=dict)
    detail: str = ""
    # Whether any count above zero calls for someone to act.
    is_urgent: bool = False
    count: int = 0


class Away(NamedTuple):
    person_id: int
    first_name: str
    last_name: str
    kind: str
    last_day: date

    @property
    def kind_label(self) -> str:
        return str(AbsenceKind(self.kind).label)


class Mark(NamedTuple):
    pk: int
    first_name: str
    last_name: str
    day: date
    shift: str


@dataclass(frozen=True)
class Dashboard:
    to_do: list[Figure]
    statuses: list[Figure]
    next_back: list[Away]
    oldest_marks: list[Mark]
    is_new_install: bool


def dashboard_for(access: Access, now: datetime) -> Dashboard:
    to_do = [*_floor(access, now), *_absences(access), *_accounts(access, now)]
    statuses = list(_statuses(access))
    lists = {figure.key: figure.rows for figure in to_do + statuses if figure.rows}
    lists["some_staff"] = listing(_real_staff, access, limit=SETTLED_STAFF)
    counts = dict(zip(lists, count_each(list(lists.values())), strict=True))
    for figure in to_do + statuses:
        figure.count = counts.get(figure.key, figure.count)
    if statuses:
        # The active are most of the plant, so it is far quicker to count the others.
        statuses[0].count -= sum(figure.count for figure in statuses[1:])

    def first(key: str, order: str, *columns: str) -> list[tuple[Any, ...]]:
        return (
            lists[key].first(NAMES_SHOWN, *columns, order=(order, "pk")) if counts.get(key) else []
        )

    names = "person__first_name", "person__last_name"
    may_add_staff = Scope.ALL in map(access.scope, ("employees:create", "employees:import"))
    return Dashboard(
        to_do=to_do,
        statuses=[figure for figure in statuses if figure.key != Status.TERMINATED],
        next_back=[
            Away(*row) for row in first("absent", "last_day", "person", *names, "kind", "last_day")
        ],
        oldest_marks=[
            Mark(*row) for row in first("missed", "day", "pk", *names, "day", "shift__name")
        ],
        is_new_install=may_add_staff and counts["some_staff"] < SETTLED_STAFF,
    )


def _floor(access: Access, now: datetime) -> Iterator[Figure]:
    if _fits(access, "employees:update"):
        yield Figure(
            "missed",
            _("Missed shifts"),
            listing(open_marks, access),
            "missed_shifts",
            detail=_("To turn into an absence or dismiss"),
            is_urgent=True,
        )
    if access.allows("operations:read"):
        calendar = Calendar(now)
        yield Figure(
            "uncovered",
            _("Uncovered machines"),
            None,
            "board",
            {"show": "gaps"},
            _("Short of people on shift %(shift)s") % {"shift": calendar.current[1]},
            is_urgent=True,
            count=count_uncovered(calendar),
        )


def _absences(access: Access) -> Iterator[Figure]:
    area = _area_filter(access, "employees:read:absences")
    if area is None:
        return
    today, tomorrow = access.day, access.day + timedelta(days=1)
    back_by, starts_by = today + timedelta(DUE_BACK_DAYS), today + timedelta(STARTING_SOON_DAYS)

    def figure(key: str, label: str, detail: str, **days: Any) -> Figure:
        rows = listing(absences_for, access, area_id=area.get("area"), **days)
        return Figure(key, label, rows, "absences", days | area, detail)

    current = {"since": today, "until": today}
    yield figure("absent", _("Absent today"), _("Sick leave and leave"), **current)
    yield figure(
        "due_back",
        _("Due back this week"),
        _("Back by %(day)s") % {"day": date_format(back_by)},
        **current,
        ends_by=back_by - timedelta(days=1),
    )
    yield figure(
        "starting",
        _("Leave starting soon"),
        _("Starts by %(day)s") % {"day": date_format(starts_by)},
        since=tomorrow,
        until=starts_by,
        starts_from=tomorrow,
    )


def _accounts(access: Access, now: datetime) -> Iterator[Figure]:
    if _fits(access, "users:read"):
        locks_at = now if settings.GAFETE_LOCKOUT_MINUTES else _ANY_TIME
        yield Figure(
            "locked",
            _("Locked accounts"),
            listing(accounts_for, access, now=locks_at, state=AccountState.LOCKED),
            "users",
            {"state": AccountState.LOCKED},
            _("After too many wrong passwords"),
            is_urgent=True,
        )
        yield Figure(
            "expiring",
            _("Access about to expire"),
            listing(accounts_for, access, now=_ANY_TIME, expiring=True),
            "users",
            {"expiring": 1},
            _("A role or permission ends within %(n)d days") % {"n": EXPIRY_NOTICE_DAYS},
        )
    if (area := _area_filter(access, RESET)) is not None:
        yield Figure(
            "no_password",
            _("No password yet"),
            listing(awaiting_password, access, now=_ANY_TIME, area_id=area.get("area")),
            "selection_passwords",
            area,
            _("Issue and print their slips"),
        )


def _statuses(access: Access) -> Iterator[Figure]:
    """The first stands for the active but holds everyone, until the others are taken from it."""
    if (area := _area_filter(access, "employees:read")) is not None:
        for status in Status:
            only = "" if status == Status.ACTIVE else status
            rows = listing(_with_known_status, access, status=only, area_id=area.get("area"))
            yield Figure(status.value, str(status.label), rows, "people", {"status": status} | area)


def _with_known_status(access: Access, **filters: Any) -> QuerySet[Person]:
    return staff(access, **filters).filter(access.people("employees:read"))


def _real_staff(access: Access) -> QuerySet[Person]:
    return Person.objects.filter(is_technical=False)


def _fits(access: Access, code: str) -> bool:
    """Whether the reader has the list, and it holds nobody beyond the dashboard's own scope."""
    return 0 < SCOPE_WIDTH[access.scope(code)] <= SCOPE_WIDTH[access.scope(DASHBOARD)]


def _area_filter(access: Access, code: str) -> dict[str, Any] | None:
    """What brings a list within the dashboard's scope: nothing, an area, or (None) no filter."""
    if _fits(access, code):
        return {}
    can_filter = access.area_id and access.allows(code) and access.allows("employees:read")
    return (
        {"area": access.area_id} if can_filter and access.scope(DASHBOARD) == Scope.AREA else None
    )
