import gc
import os

import pytest
from django.conf import settings as django_settings
from django.db import connection
from hypothesis import HealthCheck, settings

from config import demo
from config.postgres import Cluster
from core import store
from core.actors import EVERYTHING, SYSTEM
from core.reference import reference_records
from inventory_bridge.models import InstanceType
from tests.client import Api
from tests.consistency import stays_consistent  # noqa: F401 (a fixture)
from tests.orders.builders import Library
from tests.sharing import *  # noqa: F403 (fixtures and a hook)
from tests.sharing import shared_fixture
from tests.sites import *  # noqa: F403 (fixtures)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Celery would prefer this to the tests' settings.
os.environ.pop("CELERY_BROKER_URL", None)


def pytest_collection_finish():
    """All that has been imported stays to the end, so no collection need look at it again."""
    gc.freeze()


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings_parallel_suffix, tmp_path_factory):
    """Without DATABASE_URL, each test process has an embedded PostgreSQL of its own."""
    if not django_settings.QUIRE_EMBEDDED_DATABASE:
        yield
        return
    cluster = Cluster(tmp_path_factory.mktemp("data"))
    connection.settings_dict.update(cluster.django_settings())
    connection.settings_dict["OPTIONS"]["options"] = "-c synchronous_commit=off"
    with cluster.in_use():
        yield


@shared_fixture
def demo_library():
    if not InstanceType.objects.filter(code="zzz").exists():
        store.save(reference_records(full=True), actor=SYSTEM)
    demo.load(with_history=False)


@shared_fixture
def api():
    """A client with every permission, in no acquisition unit."""
    return Api.with_permissions(EVERYTHING)


@shared_fixture
def library(api):
    return Library(api)
