import pytest

from core.verify import find_faults


def assert_consistent():
    """Fail with whatever `quire verify` would report."""
    assert [str(fault) for fault in find_faults()] == []


@pytest.fixture
def stays_consistent(db):
    """Whatever the test does, the library must pass `quire verify` afterwards."""
    yield
    assert_consistent()
