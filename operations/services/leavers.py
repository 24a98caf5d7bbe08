"""The steps of a termination, a voiding and a rehire. They run under that act's permission."""

from accounts.acts import Act
from audit.actions import Event
from operations.models import Assignment, Membership, MissedShift, TradeHolding
from operations.services import assignments, missed_shifts
from personnel.models import Person, Termination

_HELD = ((Membership, "crew", Event.CREW_CHANGED), (TradeHolding, "trade", Event.TRADE_CHANGED))


def end_all(act: Act, person: Person, termination: Termination) -> None:
    day = termination.effective_on
    for assignment in Assignment.objects.unexpired(day).filter(person=person):
        assignment.ended_by, assignment.last_day_before = termination, assignment.last_day
        assignments.stop(act, assignment, day)
    for model, field, event in _HELD:
        for stint in model.objects.unexpired(day).filter(person=person):
            stint.ended_by, stint.last_day_before = termination, stint.last_day
            stint.stop_before(day)
            stint.save()
            before, after = {field: getattr(stint, field)}, {field: None, "first_day": day}
            act.record(event, person, thing=stint, before=before, after=after)


def dismiss_marks(act: Act, person: Person) -> None:
    """A leaver's missed shifts wait, in case the termination is voided. A rehire closes them."""
    for mark in MissedShift.objects.filter(person=person, settled_at=None):
        missed_shifts.settle(act, mark, None)


def give_back(act: Act, person: Person, termination: Termination) -> None:
    for assignment in Assignment.objects.filter(ended_by=termination):
        if not _post_remains(assignment):
            continue
        _restore(assignment)
        after = assignments.values_of(assignment)
        act.record(Event.ASSIGNED, person, thing=assignment, after=after)
    for model, field, event in _HELD:
        for stint in model.objects.filter(ended_by=termination):
            if getattr(stint, field).is_retired:
                continue
            _restore(stint)
            after = {field: getattr(stint, field), "first_day": stint.first_day}
            act.record(event, person, thing=stint, before={field: None}, after=after)


def _post_remains(assignment: Assignment) -> bool:
    """With the leaver gone, nothing kept their post from being retired or their machine moved."""
    process, shift, machine = assignment.process, assignment.shift, assignment.machine
    is_retired = process.is_retired or (shift is not None and shift.is_retired)
    return not is_retired and (machine is None or machine.process_id == process.pk)


def _restore(stint: Assignment | Membership | TradeHolding) -> None:
    stint.last_day, stint.is_cancelled = stint.last_day_before, False
    stint.ended_by = stint.last_day_before = None
    stint.save()
