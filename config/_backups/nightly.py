"""A backup each night, proved by restoring it, and the note that is kept of every backup."""

import fcntl
import logging
import os
import shutil
import sys
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import CommandError
from django.db import DatabaseError
from django.utils import timezone

from config import backups
from config._backups import programs
from config.data_folder import locked
from config.models import Backup
from config.postgres import Cluster
from core import disk
from core._sql import fetch_value
from core.database import Lock, session_lock
from core.locale.models import Locale

logger = logging.getLogger(__name__)

RETRY_AFTER = timedelta(hours=1)
NOTES_KEPT_FOR = timedelta(days=400)
# Whatever could lead a trial to the real library, or to anyone else.
_UNSET = ("DATABASE_URL", "CELERY_", "KAFKA_", "PG", "QUIRE_BACKUP", "PROMETHEUS_")


def note(file: Path, **facts: object) -> None:
    """A library that has yet to be migrated, or is read-only, can be backed up but keeps no note of it."""
    with suppress(DatabaseError):
        Backup.objects.create(file=str(file.resolve()), **facts)
        Backup.objects.filter(at__lt=timezone.now() - NOTES_KEPT_FOR).delete()


def is_due(now: datetime) -> bool:
    """A night that was missed is made up for, and one that failed is tried again each hour."""
    here = now.astimezone(Locale.current().zone)
    night = here.replace(hour=settings.QUIRE_BACKUP_HOUR, minute=0, second=0, microsecond=0)
    tries = Backup.objects.filter(is_nightly=True)
    is_made = tries.exclude(file="").filter(at__gte=night if night <= here else night - timedelta(days=1))
    return not (is_made.exists() or tries.filter(at__gt=now - RETRY_AFTER).exists())


def back_up_if_due() -> None:
    with session_lock(Lock.BACKUP) as had:
        if not (had and is_due(timezone.now())):
            return
        Backup.objects.filter(at__lt=timezone.now() - NOTES_KEPT_FOR).delete()
        attempt, folder = Backup.objects.create(is_nightly=True), Path(settings.QUIRE_BACKUP_DIR)
        file = folder / f"nightly-{attempt.at:%Y%m%dT%H%M%SZ}.backup"
        try:
            _make(file)
            attempt.file = str(file)
            attempt.save()
            prove(file)
            attempt.is_proved = True
            logger.info("Backed up the library to %s, which restores and verifies", file)
        except (OSError, CommandError) as error:
            attempt.problem = str(error)[-2000:]
            logger.error("The nightly backup failed: %s", error)
        attempt.save()
        if attempt.file:
            prune(folder)


def _make(file: Path) -> None:
    file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    for draft in file.parent.glob(f"{backups.DRAFTS}*"):
        if draft.stat().st_mtime < (timezone.now() - timedelta(days=1)).timestamp():
            shutil.rmtree(draft)  # Its process was killed.
    # Packed and without indexes, a backup is far smaller than its database.
    _require_room(file.parent, _database_size() // 4)
    backups.back_up(file)


def _database_size() -> int:
    return int(fetch_value("SELECT pg_database_size(current_database())"))


def _require_room(folder: Path, size: int) -> None:
    if not disk.has_room(folder, size):
        raise CommandError(f"The disk of {folder} has too little room: this takes {size // 2**20:,} MB.")


def prune(folder: Path) -> None:
    """Keep the newest, and the last one that was proved, however old."""
    proved = Backup.objects.filter(is_nightly=True, is_proved=True).order_by("at").last()
    files = sorted(folder.glob("nightly-????????T??????Z.backup"), reverse=True)
    for file in files[settings.QUIRE_BACKUPS_KEPT :]:
        if not (proved and file.name == Path(proved.file).name):
            file.unlink()


def prove(file: Path) -> None:
    """Restore a backup into an embedded database of its own, and verify that. Raises if either fails."""
    trial = settings.QUIRE_DATA_DIR / "trial"
    with locked(settings.QUIRE_DATA_DIR, "trial"):
        _discard(trial)
        _require_room(settings.QUIRE_DATA_DIR, 2 * _database_size())
        try:
            with Cluster(trial).in_use():
                _run(trial, "it does not restore", "restore", file.resolve())
                _run(trial, "the library in it has faults", "verify")
        except ImproperlyConfigured as error:
            raise CommandError(f"{file} was made, but cannot be tried: {error}") from None
        except CommandError as error:
            raise CommandError(f"{file} was made, but {error}") from None
        finally:
            _discard(trial)


def _run(trial: Path, failure: str, *arguments: str | Path) -> None:
    environment = {name: value for name, value in os.environ.items() if not name.startswith(_UNSET)}
    environment["QUIRE_DATA_DIR"] = str(trial)
    manage = Path(backups.__file__).parents[1] / "manage.py"
    outcome = programs.run(sys.executable, manage, *arguments, environment=environment)
    if outcome is None:
        raise CommandError(f"`quire {arguments[0]}` did not finish with it.")
    if outcome.returncode:
        raise CommandError(f"{failure}: {outcome.stderr.strip()[-1000:]}")


def discard_abandoned_trial() -> None:
    """A trial whose worker was stopped leaves its PostgreSQL running."""
    if (trial := settings.QUIRE_DATA_DIR / "trial").exists():
        with suppress(BlockingIOError), locked(trial.parent, "trial", fcntl.LOCK_EX | fcntl.LOCK_NB):
            _discard(trial)


def _discard(trial: Path) -> None:
    if trial.exists():
        Cluster(trial).stop()
        shutil.rmtree(trial)
