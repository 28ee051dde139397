import pytest

from core import store
from core.actors import SYSTEM
from finance_bridge.invoices import reference
from finance_bridge.invoices.models import BatchGroup
from tests.exchanges import servers
from tests.staff.pages import Staff


@pytest.fixture
def library(library, stays_consistent):
    if not BatchGroup.objects.exists():
        store.save(reference.records(full=True), actor=SYSTEM)
    return library


@pytest.fixture
def staff(api):
    return Staff(api)


@pytest.fixture
def serve(tmp_path):
    started = []

    def serve(kind):
        started.append(kind(tmp_path / f"server{len(started)}"))
        return started[-1]

    yield serve
    for each in started:
        each.stop()


@pytest.fixture
def smtp(settings):
    server = servers.Smtp()
    settings.EMAIL_HOST, settings.EMAIL_PORT, settings.EMAIL_USE_TLS = "127.0.0.1", server.port, False
    settings.QUIRE_MAIL_FROM = "acquisitions@library.example.org"
    yield server
    server.stop()
