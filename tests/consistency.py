from core.verify import find_faults


def assert_consistent():
    """Fail with whatever `quire verify` would report."""
    assert [str(fault) for fault in find_faults()] == []
