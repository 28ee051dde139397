"""The checks of `quire doctor`. Each returns what it found, or raises with the fault and what to do."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from confluent_kafka import KafkaException
from django.apps import apps
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import CommandError
from django.db import Error, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils.timesince import timesince

from config import _upgrades, library, monitoring
from config.celery import app
from core import disk
from core._sql import fetch_value
from core.accounts import _codes
from core.accounts.models import SecondFactor
from core.credentials import WithPassword
from core.exchanges import _mail
from core.outbox import events, kafka
from core.outbox.models import Event
from core.transfers import TransferError
from finance_bridge.exchange import Rates

_BACKLOG_SECONDS = 600


class Fault(Exception):
    """Its arguments are what is wrong, and what to do about it."""


@dataclass(frozen=True)
class Finding:
    name: str
    found: str
    # Empty if all is well.
    advice: str = ""


def _database() -> str:
    try:
        library.check_server()
        _upgrades.refuse_newer_database()
        if not library.exists():
            raise Fault("There is no library here.", "Check QUIRE_DATA_DIR or DATABASE_URL.")
    except Error as error:
        said = " ".join(str(error).split())
        raise Fault(f"It does not answer: {said}", "Check DATABASE_URL, and that the server runs.") from None
    except (ImproperlyConfigured, CommandError) as error:
        raise Fault("Quire cannot use it.", str(error)) from None
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise Fault("It is from an older Quire.", "Run `quire backup FILE`, then `quire migrate`.")
    size = fetch_value("SELECT pg_size_pretty(pg_database_size(current_database()))")
    return f"PostgreSQL {fetch_value('SHOW server_version').split()[0]}, {size}."


def _connections() -> str:
    allowed, needed = int(fetch_value("SHOW max_connections")), settings.QUIRE_CONNECTIONS_NEEDED
    found = f"PostgreSQL allows {allowed}, and this machine may take {needed}."
    if allowed >= needed:
        return found
    if settings.QUIRE_EMBEDDED_DATABASE:
        raise Fault(found, "Stop Quire and every command, then start it again with these settings.")
    raise Fault(found, "Raise max_connections, or lower QUIRE_WEB_PROCESSES or QUIRE_WEB_THREADS.")


def _locale() -> str:
    name = fetch_value("SELECT datctype FROM pg_database WHERE datname = current_database()")
    if not fetch_value("SELECT quire_words('Война и мир') @@ quire_phrase('война', false)"):
        advice = "Back up, and restore into a database with a UTF-8 locale such as C.UTF-8."
        raise Fault(f"Under {name}, a search misses words that are not in Latin letters.", advice)
    return f"{name}. Search finds other scripts in any case."


def _secret_key() -> str:
    holders = (model for model in apps.get_models() if issubclass(model, WithPassword))
    passwords = sum(each.password is None for model in holders for each in model.objects.all())
    factors = sum(map(_codes.is_unreadable, SecondFactor.objects.all()))
    if passwords or factors:
        raise Fault(
            f"It cannot open what another key encrypted. Passwords: {passwords}. Second factors: {factors}.",
            "Put back the earlier `secret-key` file or QUIRE_SECRET_KEY, and restart Quire. If it is lost, "
            "enter the connections' passwords again, and run `quire remove_second_factor NAME`.",
        )
    return "It opens all that is encrypted."


def _disk() -> str:
    if (state := disk.state()) == "unknown":
        return "The database is on a disk that Quire cannot see. Watch it there."
    folder = settings.QUIRE_DATA_DIR
    free, kept = disk.free(folder) // 2**20, disk.reserve(folder) // 2**20
    found = f"{free:,} MB are free, of which {kept:,} are kept back."
    if state != "ok":
        refusal = "Uploads are refused." if state == "full" else "Uploads will soon be refused."
        raise Fault(f"{found} {refusal}", f"Free or add space on the disk of {folder}.")
    return found


def _broker() -> str:
    try:
        with app.connection_for_write() as line:
            line.ensure_connection(max_retries=0, timeout=5)
            line.default_channel  # noqa: B018 (opens it)
    except Exception as error:  # Each broker has errors of its own.
        advice = "Check CELERY_BROKER_URL, and that the broker runs. Jobs wait until it does."
        raise Fault(f"It does not answer: {error}", advice) from None
    return "The queue is in the database." if settings.QUIRE_EMBEDDED_BROKER else "It answers."


def _worker() -> str:
    backlog = monitoring.backlog()
    if not monitoring.worker_is_up():
        raise Fault("None has been seen for 30 seconds.", "Start `quire serve`, with its worker and beat.")
    if backlog.oldest_job_seconds > _BACKLOG_SECONDS:
        waited = f"A job has waited for {backlog.oldest_job_seconds // 60} minutes."
        raise Fault(waited, "Look at the Jobs page, and raise QUIRE_WORKER_PROCESSES if all are busy.")
    return f"Running. Jobs queued: {backlog.jobs_queued}. Failed: {backlog.jobs_failed}."


def _mail_server() -> str:
    if not settings.EMAIL_HOST:
        return "Not set up, so nothing is mailed."
    try:
        with _mail.connect():
            return f"{settings.EMAIL_HOST} answers. Nothing was sent."
    except TransferError as error:
        raise Fault(str(error), "Check QUIRE_MAIL_HOST, _PORT, _SECURITY, _USER and _PASSWORD.") from None


def _kafka() -> str:
    if not events.is_on():
        return "Not set up, so no events are kept."
    try:
        kafka.topics()
    except KafkaException as error:
        advice = "Check the KAFKA_ settings. Events pile up in the database until it answers."
        raise Fault(f"It does not answer: {error.args[0].str()}", advice) from None
    return f"It answers. Events waiting: {Event.objects.filter(refusal=None).count()}."


def _backup() -> str:
    found = monitoring.Backups.now()
    if found.problem:
        raise Fault(found.problem, "Fix that. Then run `quire backup --prove FILE`, or wait for the night.")
    advice = "Set QUIRE_BACKUP_DIR and keep the worker running, or run `quire backup FILE` each night."
    if found.newest is None:
        raise Fault("None has been made.", advice)
    age = f"The newest is {timesince(found.newest.at)} old".replace("\xa0", " ")
    if found.is_overdue:
        raise Fault(f"{age}.", advice)
    file = found.newest.file
    # It may have been moved to safety, or be on another machine.
    place = file if os.path.exists(file) else f"{file}, which is not there now"  # noqa: PTH110 (never raises)
    return f"{age}, and {'was' if found.newest.is_proved else 'has not been'} proved: {place}"


def _exchange_rates() -> str:
    rates = Rates()
    found = f"The reference rates are of {rates.published.day}."
    if rates.are_old:
        raise Fault(found, "Get the European Central Bank's eurofxref.zip; `quire load_exchange_rates FILE`.")
    return found


# Each with whether it needs the library.
_CHECKS: dict[str, tuple[Callable[[], str], bool]] = {
    "Database": (_database, False),
    "Connections": (_connections, True),
    "Locale": (_locale, True),
    "Secret key": (_secret_key, True),
    "Disk": (_disk, False),
    "Broker": (_broker, settings.QUIRE_EMBEDDED_BROKER),
    "Worker": (_worker, True),
    "Mail": (_mail_server, False),
    "Kafka": (_kafka, True),
    "Backup": (_backup, True),
    "Exchange rates": (_exchange_rates, True),
}


def examine() -> Iterator[Finding]:
    has_library = True
    for name, (check, needs_library) in _CHECKS.items():
        if has_library or not needs_library:
            try:
                yield Finding(name, check())
            except Fault as fault:
                has_library &= check is not _database
                yield Finding(name, *fault.args)
