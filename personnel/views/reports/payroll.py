from collections import Counter

from django.http import HttpResponseBase
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts.policy.access import Access
from config.web.guards import needs
from config.web.requests import Request
from personnel.forms.reports import PayPeriodForm
from personnel.queries.exports import EXPORT
from personnel.queries.reports.payroll import ABSENCES, Cause, Line, payroll_lines
from personnel.queries.reports.spans import Span
from personnel.queries.reports.workforce import REPORTS
from personnel.views.reports.page import Chart, Report, Row, Section, report_page

_LINES = "absences"


@needs(REPORTS)
def pay_period(request: Request) -> HttpResponseBase:
    form = PayPeriodForm(request.GET, access=request.access)

    def build() -> Report:
        if not request.access.allows(ABSENCES):
            return Report(notes=[_("This report also needs permission to see absence dates.")])
        # The list names people, so its download reaches only those whom the reader may export.
        code = EXPORT if request.GET.get("table") == _LINES else ABSENCES
        lines = payroll_lines(request.access, form.span, area_id=form.area_id, also_needs=code)
        return Report([_by_type(lines), _by_person(lines, form.span, request.access)])

    return report_page(request, form, build)


def _by_type(lines: list[Line]) -> Section:
    days: Counter[tuple[str, bool | None]] = Counter()
    for line in lines:
        if line.cause == Cause.IN_PERIOD:
            days[str(line.type or line.kind), line.is_paid] += line.days
    return Section(
        "types",
        _("Days absent by type"),
        [_("Type"), _("Paid"), _("Days")],
        [[*group, count] for group, count in days.most_common()],
        total=[_("Total"), "", days.total()],
        chart=Chart("bars", [2]),
        explanation=_("Calendar days in the period. Where both apply, sick leave replaces leave."),
    )


def _by_person(lines: list[Line], period: Span, access: Access) -> Section:
    def row(line: Line) -> Row:
        person = line.person
        return [
            *(person.code, person.full_name),
            person.area.name if access.reaches("employees:read", person) else None,
            *(line.kind, str(line.type or line.kind), line.is_paid),
            *_days_of(line.span),
            line.days,
            line.cause.label if line.cause == Cause.IN_PERIOD else line.cause,
            *_days_of(line.was),
            line.recorded_on,
        ]

    has_earlier_dates = any(line.was for line in lines)
    return Section(
        _LINES,
        _("Absences from %(first)s to %(last)s")
        % {"first": date_format(period.first), "last": date_format(period.last)},
        [
            *(_("Code"), _("Name"), _("Area"), _("Kind"), _("Type"), _("Paid")),
            *(_("First day"), _("Last day"), _("Days"), _("Belongs")),
            *(_("Was from"), _("Was to"), _("Entered on")),
        ],
        [row(line) for line in lines],
        explanation=_(
            "Each absence is cut at the period's edges. Earlier ones that were entered or changed "
            "during the period come first, with only their days before it."
        ),
        on_screen=[0, 1, 4, 5, 6, 7, 8, 9, *([10, 11] if has_earlier_dates else [])],
        export_code=EXPORT,
    )


def _days_of(span: Span | None) -> Row:
    return (span.first, span.last) if span else (None, None)
