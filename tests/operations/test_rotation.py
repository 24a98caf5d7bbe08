from datetime import UTC, date, datetime, time, timedelta

import pytest
from django.core.exceptions import ValidationError

from operations.models import Shift
from operations.queries.calendar import Calendar, days_between
from operations.services import catalogues, crews
from operations.services.crews import Pattern
from tests import cast
from tests.operations import floor

pytestmark = pytest.mark.django_db
NEXT = {"T1": "T3", "T3": "T2", "T2": "T1"}


def shifts_of(crew_name, *offsets):
    calendar, crew = floor.calendar(), floor.crew(crew_name)
    return [calendar.shift_of(crew.pk, cast.day(offset)).name for offset in offsets]


def override(offset, shift_name):
    shift_id = floor.shift(shift_name).pk if shift_name else None
    crew_id = floor.crew("Grupo A").pk
    crews.override_period(cast.system(), crew_id=crew_id, day=cast.day(offset), shift_id=shift_id)


def rotate(offset, names, **options):
    cycle = [floor.shift(name).pk for name in names]
    pattern = Pattern(cycle=cycle, first_day=cast.day(offset), **options)
    crews.set_rotation(cast.system(), crew_id=floor.crew("Grupo A").pk, pattern=pattern)


@pytest.mark.parametrize(
    ("hour", "name", "days_back"),
    [
        (0, "T3", 1),
        (2, "T3", 1),
        (6, "T3", 1),
        (7, "T1", 0),
        (10, "T1", 0),
        (15, "T2", 0),
        (23, "T3", 0),
    ],
)
def test_the_current_shift(hour, name, days_back):
    with cast.on(date(2027, 1, 1), hour):
        day, shift = floor.calendar().current

    assert (day, shift.name) == (date(2027, 1, 1) - timedelta(days_back), name)


def test_between_shifts_the_next_one_is_current():
    fields = {"ends_at": time(5)}
    catalogues.save(cast.system(), model=Shift, item_id=floor.shift("T3").pk, fields=fields)

    with cast.on(floor.TUESDAY, 6):
        assert floor.calendar().current == (floor.TUESDAY, floor.shift("T1"))


def test_crews_rotate_each_monday_and_never_share_a_shift_across_years():
    calendar = floor.calendar()
    ids = [floor.crew(name).pk for name in ("Grupo A", "Grupo B", "Grupo C")]
    office = floor.crew("Administrativo").pk

    # 2026 has 53 ISO weeks, and 2028 a leap day.
    for day in days_between(date(2023, 12, 1), date(2029, 1, 31)):
        before = [calendar.shift_of(pk, day - timedelta(1)).name for pk in ids]
        now = [calendar.shift_of(pk, day).name for pk in ids]
        assert now == ([NEXT[name] for name in before] if day.weekday() == 0 else before)
        assert sorted(now) == ["T1", "T2", "T3"]
        assert calendar.shift_of(office, day).name == "T4"


@pytest.mark.parametrize(
    ("utc", "day", "name", "crew"),
    [
        # The clocks of New York go forward on 14 March 2027, and back on 7 November.
        (datetime(2027, 3, 14, 10, 59), date(2027, 3, 13), "T3", "Grupo A"),
        (datetime(2027, 3, 14, 11, 0), date(2027, 3, 14), "T1", "Grupo B"),
        (datetime(2027, 3, 15, 10, 59), date(2027, 3, 14), "T3", "Grupo A"),
        (datetime(2027, 3, 15, 11, 0), date(2027, 3, 15), "T1", "Grupo C"),
        (datetime(2027, 11, 7, 5, 30), date(2027, 11, 6), "T3", "Grupo B"),
        (datetime(2027, 11, 7, 6, 30), date(2027, 11, 6), "T3", "Grupo B"),
        (datetime(2027, 11, 7, 11, 59), date(2027, 11, 6), "T3", "Grupo B"),
        (datetime(2027, 11, 7, 12, 0), date(2027, 11, 7), "T1", "Grupo C"),
    ],
)
def test_daylight_saving_moves_no_shift(settings, utc, day, name, crew):
    settings.TIME_ZONE = "America/New_York"
    calendar = Calendar(utc.replace(tzinfo=UTC))

    slot = calendar.slot(*calendar.current)

    assert (slot.day, slot.shift.name, [c.name for c in slot.crews]) == (day, name, [crew])


def test_a_new_rotation_applies_from_its_day_and_leaves_the_past_alone(tuesday):
    rotate(2, ["T2", "T1"], period_days=3, rest_days=[5])

    assert shifts_of("Grupo A", -2, 1, 2, 4, 5, 8) == ["T2", "T1", "T2", "T2", "T1", "T2"]
    rests = [floor.calendar().rests(floor.crew("Grupo A").pk, cast.day(n)) for n in (-3, -2, 4, 5)]
    assert rests == [False, True, True, False]
    with pytest.raises(ValidationError, match="pasados"):
        rotate(-1, ["T1"])


def test_a_new_rotation_replaces_one_that_was_to_come(tuesday):
    rotate(10, ["T2"])
    rotate(5, ["T3"])

    assert shifts_of("Grupo A", 4, 5, 30) == ["T1", "T3", "T3"]


@pytest.mark.parametrize(
    "options", [{"names": []}, {"period_days": 0}, {"rest_days": range(7)}, {"rest_days": [9]}]
)
def test_a_senseless_rotation_is_refused(tuesday, options):
    with pytest.raises(ValidationError):
        rotate(1, **{"names": ["T1"], **options})


def test_an_override_lasts_for_what_is_left_of_one_period(tuesday):
    override(3, "T2")
    assert shifts_of("Grupo A", -1, 0, 5, 6) == ["T1", "T2", "T2", "T3"]

    with cast.on(cast.day(2)):
        override(0, None)
    assert shifts_of("Grupo A", 0, 1, 2, 5) == ["T2", "T2", "T1", "T1"]
    assert cast.events(action="UPDATE") == ["ROTATION_CHANGED"] * 2
