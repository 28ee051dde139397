"""The embedded broker: PGMQ's queues, in the library's own database."""

import warnings

from django.db import transaction
from kombu.transport import pgmq
from pgmq import PGMQueue
from pgmq.install import get_embedded_install_sql
from psycopg_pool import ConnectionPool

from core._sql import execute, fetch_value
from core.database import conninfo

SCHEMA = "pgmq"

# Kombu silences this itself, but in a way that fails when two threads connect at once.
warnings.filterwarnings("ignore", message=r"list_queues\(\) now returns")


class Transport(pgmq.Transport):
    def _create_pgmq_client(self) -> PGMQueue:
        """PGMQ's own connection string drops options such as sslmode, and does not quote a password."""
        pool = ConnectionPool(conninfo(), min_size=0, max_size=2, timeout=3, reconnect_timeout=3, open=True)
        client = PGMQueue(conn_string=None, pool=pool, init_extension=False)
        client._own_pool = True
        return client


@transaction.atomic
def install() -> None:
    if fetch_value("SELECT to_regnamespace(%s)", [SCHEMA]) is None:
        execute(get_embedded_install_sql())
