import pytest

from tests import cast
from tests.operations import floor


@pytest.fixture
def tuesday():
    """Ten in the morning, in a week in which Grupo A has T1, Grupo B T2 and Grupo C T3."""
    with cast.on(floor.TUESDAY, 10):
        yield


@pytest.fixture
def loom(tuesday, admin):
    return floor.machine("T-01")


@pytest.fixture
def printer(tuesday, admin):
    return floor.machine("IMP-01", "Imprenta")


@pytest.fixture
def weaver(loom):
    """In Grupo A, and for good on the loom."""
    person = floor.worker("María", "González")
    floor.assign(person, loom)
    return person


@pytest.fixture
def helper(tuesday, admin):
    """An auxiliary of Grupo A with no assignment."""
    return floor.worker("Zoe", "Zapata", trade="Auxiliar")
