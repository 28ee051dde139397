import pytest

from tests.staff.pages import Staff


@pytest.fixture
def staff(api):
    return Staff(api)
