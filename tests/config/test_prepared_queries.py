from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from config.prepared import prepared
from personnel.models import Absence, Person
from tests import cast


@prepared
def people_with(codes, hired_by):
    found = Person.objects.filter(code__in=codes, hired_on__lte=hired_by)
    return found.select_related("area").order_by("code")


def test_each_call_has_its_own_arguments_and_fresh_rows(maria):
    cast.hire("008", hired_on=cast.day())

    assert [p.code for p in people_with(["007", "008"], cast.day())] == ["007", "008"]
    assert [p.code for p in people_with(["008", "x' OR 1=1"], cast.day())] == ["008"]
    assert [p.code for p in people_with(["007", "008"], cast.day(-1))] == ["007"]
    assert people_with([], cast.day()) == []
    cast.terminate(maria)
    [found] = people_with(["007"], cast.day())
    assert (found.ends_on, found.area.name) == (cast.day(), "Producción")


def test_values_are_converted_as_usual(maria):
    absence = cast.absent(maria)
    since = prepared(
        lambda at: Absence.objects.filter(recorded_at__gte=at).values_list("recorded_at")
    )
    assert since(absence.recorded_at) == [(absence.recorded_at,)]


@pytest.mark.django_db(transaction=True)
def test_threads_do_not_mix_their_arguments(admin):
    codes = [person.code for person in cast.crowd(8)]

    def look_up(code):
        try:
            return {people_with([code], cast.day())[0].code for _ in range(50)}
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(look_up, codes)) == [{code} for code in codes]
