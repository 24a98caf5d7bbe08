"""The dashboard's figures. Each counts the very query of the list that it links to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import QuerySet
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts.models import AccountState
from accounts.permissions import SCOPE_WIDTH, Scope
from accounts.policy.access import Access
from accounts.queries.accounts import EXPIRY_NOTICE_DAYS, accounts_for
from operations.queries.calendar import Calendar
from operations.queries.staffing import open_marks, uncovered_machines
from personnel.models import Person, Status
from personnel.queries.absences import absences_for
from personnel.queries.slips import RESET, awaiting_password
from personnel.queries.staff import staff

DASHBOARD = "reports:dashboard"
DUE_BACK_DAYS = 7
STARTING_SOON_DAYS = 14
# With fewer people than this, the install is still being set up.
SETTLED_STAFF = 5

Rows = QuerySet[Any, Any]


@dataclass
class Figure:
    key: str
    label: str
    rows: Rows
    # The list's URL name and filters.
    page: str
    query: dict[str, Any] = field(default_factory=dict)
    detail: str = ""
    # Whether any count above zero calls for someone to act.
    is_urgent: bool = False
    count: int = 0


@dataclass(frozen=True)
class Dashboard:
    to_do: list[Figure]
    statuses: list[Figure]
    is_new_install: bool

    def first_of(self, key: str, limit: int, *order: str) -> list[Any]:
        """A few of the rows behind a figure, if the reader has it."""
        rows = next((f.rows for f in self.to_do if f.key == key and f.count), None)
        return [] if rows is None else list(rows.order_by(*order)[:limit])


def dashboard_for(access: Access, now: datetime) -> Dashboard:
    to_do = [*_floor(access, now), *_absences(access), *_accounts(access, now)]
    statuses = list(_statuses(access))
    some_staff = Person.objects.filter(is_technical=False)[:SETTLED_STAFF]
    *counts, staff_size = _count_each([*(f.rows for f in to_do + statuses), some_staff])
    for figure, count in zip(to_do + statuses, counts, strict=True):
        figure.count = count
    may_add_staff = access.allows("employees:create", "employees:import")
    return Dashboard(to_do, statuses, may_add_staff and staff_size < SETTLED_STAFF)


def _floor(access: Access, now: datetime) -> Iterator[Figure]:
    if _fits(access, "employees:update"):
        label, detail = _("Missed shifts"), _("To turn into an absence or dismiss")
        marks = open_marks(access)
        yield Figure("missed", label, marks, "missed_shifts", {}, detail, is_urgent=True)
    if access.allows("operations:read"):
        calendar = Calendar(now)
        yield Figure(
            "uncovered",
            _("Uncovered machines"),
            uncovered_machines(access, calendar),
            "board",
            {"show": "gaps"},
            _("Short of people on shift %(shift)s") % {"shift": calendar.current[1]},
            is_urgent=True,
        )


def _absences(access: Access) -> Iterator[Figure]:
    area = _area_filter(access, "employees:read:absences")
    if area is None:
        return
    today, tomorrow = access.day, access.day + timedelta(days=1)
    back_by, starts_by = today + timedelta(DUE_BACK_DAYS), today + timedelta(STARTING_SOON_DAYS)

    def figure(key: str, label: str, detail: str, **days: Any) -> Figure:
        rows = absences_for(access, area_id=area.get("area"), **days)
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
        yield Figure(
            "locked",
            _("Locked accounts"),
            accounts_for(access, now, state=AccountState.LOCKED),
            "users",
            {"state": AccountState.LOCKED.value},
            _("After too many wrong passwords"),
            is_urgent=True,
        )
        yield Figure(
            "expiring",
            _("Access about to expire"),
            accounts_for(access, now, expiring=True),
            "users",
            {"expiring": 1},
            _("A role or permission ends within %(n)d days") % {"n": EXPIRY_NOTICE_DAYS},
        )
    if (area := _area_filter(access, RESET)) is not None:
        yield Figure(
            "no_password",
            _("No password yet"),
            awaiting_password(access, now, area_id=area.get("area")),
            "selection_passwords",
            area,
            _("Issue and print their slips"),
        )


def _statuses(access: Access) -> Iterator[Figure]:
    if (area := _area_filter(access, "employees:read")) is not None:
        for status in (Status.ACTIVE, Status.SICK, Status.ON_LEAVE):
            rows = staff(access, status=status, area_id=area.get("area"))
            yield Figure(status.value, str(status.label), rows, "people", {"status": status} | area)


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


def _count_each(lists: Sequence[Rows]) -> list[int]:
    """All in one query. Nesting them through the ORM would cost more than running them."""
    counts, params = [], list[Any]()
    for rows in lists:
        ids = (rows if rows.query.is_sliced else rows.order_by()).values("pk")
        try:
            sql, its_params = ids.query.sql_with_params()
        except EmptyResultSet:
            counts.append("0")
        else:
            counts.append(f"(SELECT COUNT(*) FROM ({sql}) counted)")
            params += its_params
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {', '.join(counts)}", params)
        return list(cursor.fetchone())
