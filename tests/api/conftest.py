import pytest

from tests.api.client import api_of


@pytest.fixture
def as_admin(admin):
    return api_of(admin)


@pytest.fixture
def as_hr(hr):
    return api_of(hr)
