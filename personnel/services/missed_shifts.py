"""Turning a supervisor's mark into an absence."""

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts.acts import acting
from audit.actions import Routine
from audit.actor import NO_REASON, Actor, Reason
from config.values import invalid
from operations.services import missed_shifts
from personnel.models import Absence
from personnel.services.absences import AbsenceFields, record_absence


def turn_into_absence(
    actor: Actor, *, mark_id: int, kind: str, fields: AbsenceFields, why: Reason = NO_REASON
) -> Absence:
    with acting(actor, why, Routine.ABSENCE) as act:
        mark = missed_shifts.open_mark(act, mark_id, "employees:update")
        absence = record_absence(
            act.actor, person_id=mark.person_id, kind=kind, fields=fields, why=why
        )
        if not absence.covers(mark.day):
            message = _("The absence must include the day of the missed shift, %(day)s.")
            raise invalid("first_day", message % {"day": date_format(mark.day)})
        missed_shifts.settle(act, mark, absence)
        return absence
