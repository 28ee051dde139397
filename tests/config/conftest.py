import subprocess
from urllib.parse import urlsplit

import psycopg
import pytest

from core.ids import new_id
from tests.processes import Site, wait_for
from tests.services import service_url


@pytest.fixture
def outside_database():
    """Makes empty databases on the outside PostgreSQL, and gives their URLs."""
    server, names = service_url("POSTGRES"), []

    def create():
        names.append(f"test_quire_{new_id()[:8]}")
        with psycopg.connect(server, autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {names[-1]} TEMPLATE template0 ENCODING 'UTF8'")
        return urlsplit(server)._replace(path=names[-1]).geturl()

    yield create
    with psycopg.connect(server, autocommit=True) as connection:
        for name in names:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def make_site(tmp_path):
    sites = []

    def make(**settings):
        sites.append(Site(tmp_path / f"site{len(sites)}", **settings))
        return sites[-1]

    yield make
    for site in sites:
        site.close()


@pytest.fixture(scope="session")
def new_library(tmp_path_factory):
    """The data folder of a library that has just been made."""
    site = Site(tmp_path_factory.mktemp("new"))
    try:
        server = site.serve("--only", "web")
        wait_for(server.health, "the server is healthy")
        server.stop()
    finally:
        site.close()
    return site.data


@pytest.fixture
def make_ready_site(make_site, new_library):
    """Spares initdb and the migrations to a test that is not about a first start."""

    def make(**settings):
        site = make_site(**settings)
        subprocess.run(["cp", "--archive", new_library, site.data], check=True)
        return site

    return make
