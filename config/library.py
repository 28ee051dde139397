"""Making a database ready to be a library. Every step is safe to repeat, from several machines at once."""

import logging
from collections.abc import Callable

from confluent_kafka import KafkaException
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils.module_loading import import_string

from config import _upgrades, broker
from config.models import Seed
from core import store
from core._sql import fetch_value
from core.accounts import first_user
from core.accounts.models import User
from core.actors import SYSTEM
from core.database import Lock, session_lock
from core.errors import Refusal
from core.operations import operation
from core.outbox import events, kafka
from core.records import Record
from core.reference import reference_records

logger = logging.getLogger(__name__)

OLDEST_POSTGRESQL = 15


def prepare(*, announce: Callable[[str], None], demo: bool = False, back_up: bool = True) -> None:
    """Migrate, then add what a library starts with. A generated password goes to `announce`."""
    check_server()
    with session_lock(Lock.PREPARE, wait=True):
        _upgrades.refuse_newer_database()
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True, back_up=back_up)
        if settings.QUIRE_EMBEDDED_BROKER:
            broker.install()
        load_reference(full=settings.QUIRE_LOAD_REFERENCE)
        password = settings.QUIRE_ADMIN_PASSWORD or first_user.random_password()
        if first_user.create_first_user(password) and not settings.QUIRE_ADMIN_PASSWORD:
            announce(f"Log in as {first_user.USERNAME} with this password, shown only now: {password}")
        if demo:
            _load_demo()


def check_server() -> None:
    if connection.vendor != "postgresql" or connection.get_database_version() < (OLDEST_POSTGRESQL,):
        raise ImproperlyConfigured(f"DATABASE_URL must name PostgreSQL {OLDEST_POSTGRESQL} or later.")
    if (encoding := fetch_value("SHOW server_encoding")) != "UTF8":
        raise ImproperlyConfigured(f"The database is in {encoding}. Create it with ENCODING 'UTF8'.")


def exists() -> bool:
    return User._meta.db_table in connection.introspection.table_names()


def require() -> None:
    """For a command that would make no sense on a mistyped folder."""
    if not exists():
        raise CommandError("There is no library here. Check QUIRE_DATA_DIR or DATABASE_URL.", returncode=2)


@operation()
def load_reference(*, full: bool) -> None:
    """Add the standard records that this library has never been given."""
    seeded = set(Seed.objects.values_list("key", flat=True))

    def new() -> dict[str, Record]:
        offered = ((f"{each._meta.label_lower}:{each.id}", each) for each in reference_records(full=full))
        return {key: record for key, record in offered if key not in seeded}

    if not (records := new()):
        return
    if not _add(list(records.values())):
        # Staff have made some of them already, by id or by name, and theirs stand.
        for record in new().values():
            _add([record])
    Seed.objects.bulk_create((Seed(key=key) for key in records), ignore_conflicts=True)


def _add(records: list[Record]) -> bool:
    try:
        with operation():
            store.save(records, actor=SYSTEM)
    except Refusal:
        return False
    return True


@transaction.atomic
def _load_demo() -> None:
    if Seed.objects.get_or_create(key="demo")[1]:
        import_string("config.demo.load")()


def create_topics() -> bool:
    """Say whether Kafka, if there is one, has its topics. If it is away, the relay makes them later."""
    try:
        if events.is_on():
            kafka.create_topics()
    except KafkaException as error:
        logger.warning("The Kafka topics cannot be created yet: %s", error.args[0].str())
        return False
    return True
