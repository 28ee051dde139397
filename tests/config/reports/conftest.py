from tests.staff.conftest import staff  # noqa: F401 (a fixture)
