import pytest
from hypothesis import HealthCheck, settings

from core.actors import EVERYTHING
from tests.client import Api

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def api(db):
    """A client with every permission, in no acquisition unit."""
    return Api.with_permissions(EVERYTHING)
