"""Processes, shifts, trades and holidays."""

from collections.abc import Mapping
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from accounts.acts import Act, acting, differences, find
from accounts.services.catalogues import delete_item, save_item
from audit.actions import Event, Routine
from audit.actor import NO_REASON, Actor, Reason
from config.values import FieldErrors, clean_date, clean_name, invalid
from operations.models import Holiday, MachineState, Process, Rotation, Shift, Trade
from operations.queries.calendar import Calendar
from operations.services.assignments import still_held
from personnel.models import CatalogueItem

MANAGED_WITH: dict[type[CatalogueItem], str] = {
    Process: "processes:manage",
    Shift: "crews:manage",
    Trade: "crews:manage",
}


def save(
    actor: Actor,
    *,
    model: type[CatalogueItem],
    item_id: int | None = None,
    fields: Mapping[str, object],
    why: Reason = NO_REASON,
) -> CatalogueItem:
    with acting(actor, why, Routine.CATALOGUE) as act:
        act.require(MANAGED_WITH[model])
        calendar = Calendar(act.now)
        item = save_item(act, model, item_id, fields)
        if isinstance(item, Shift) and item.starts_at == item.ends_at:
            raise invalid("ends_at", _("A shift cannot end at the hour at which it starts."))
        if item.is_retired and isinstance(item, Process):
            _check_process_is_idle(item, calendar)
        if item.is_retired and isinstance(item, Shift):
            _check_shift_is_idle(item, calendar)
        return item


def delete(
    actor: Actor, *, model: type[CatalogueItem], item_id: int, why: Reason = NO_REASON
) -> None:
    with acting(actor, why, Routine.CATALOGUE) as act:
        act.require(MANAGED_WITH[model])
        if model is Shift:
            if any(item_id in cycle for cycle in Rotation.objects.values_list("cycle", flat=True)):
                message = _("This has been used, so it cannot be deleted. Retire it instead.")
                raise ValidationError(message, "in_use")
            _check_another_shift_stays(item_id)
        delete_item(act, model, item_id)


def save_holiday(
    actor: Actor, *, holiday_id: int | None = None, day: date, name: str, why: Reason = NO_REASON
) -> Holiday:
    with acting(actor, why, Routine.CATALOGUE) as act:
        act.require("crews:manage")
        holiday = Holiday() if holiday_id is None else find(Holiday.objects.all(), holiday_id)
        old, errors = {"day": holiday.day, "name": holiday.name}, FieldErrors()
        with errors.on("name"):
            holiday.name = clean_name(name)
        with errors.on("day"):
            clean_date(day)
            if Holiday.objects.filter(day=day).exclude(pk=holiday_id or 0).exists():
                raise ValidationError(_("That day is already a holiday."), "duplicate")
        errors.raise_any()
        holiday.day = day
        holiday.save()
        before, after = differences(old, {"day": holiday.day, "name": holiday.name})
        _record_saved(act, holiday, None if holiday_id is None else before, after)
        return holiday


def delete_holiday(actor: Actor, *, holiday_id: int, why: Reason = NO_REASON) -> None:
    with acting(actor, why, Routine.CATALOGUE) as act:
        act.require("crews:manage")
        holiday = find(Holiday.objects.all(), holiday_id)
        act.record(Event.DELETED, holiday, before={"day": holiday.day, "name": holiday.name})
        holiday.delete()


def _record_saved(
    act: Act, holiday: Holiday, before: Mapping[str, object] | None, after: Mapping[str, object]
) -> None:
    if after:
        event = Event.CREATED if before is None else Event.UPDATED
        act.record(event, holiday, before=before, after=after)


def _check_process_is_idle(process: Process, calendar: Calendar) -> None:
    if (
        process.machines.exclude(state=MachineState.SCRAPPED).exists()
        or still_held(calendar).filter(process=process).exists()
    ):
        raise invalid("is_retired", _("It still has machines or assignments."), "in_use")


def _check_shift_is_idle(shift: Shift, calendar: Calendar) -> None:
    day = calendar.work_day
    ahead = [
        *Rotation.objects.filter(last_day__gte=day),
        *Rotation.objects.filter(first_day__gt=day),
        *(calendar.rotation_on(c.pk, day) for c in calendar.crews.values() if not c.is_retired),
    ]
    if (
        any(rotation and shift.pk in rotation.cycle for rotation in ahead)
        or still_held(calendar).filter(shift=shift).exists()
    ):
        raise invalid("is_retired", _("A crew or an assignment still has this shift."), "in_use")
    _check_another_shift_stays(shift.pk)


def _check_another_shift_stays(shift_id: int) -> None:
    if not Shift.objects.filter(is_retired=False).exclude(pk=shift_id).exists():
        raise ValidationError(_("The plant needs at least one shift."), "in_use")
