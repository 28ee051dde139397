from urllib.parse import urlsplit

import psycopg
import pytest

from core.ids import new_id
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
