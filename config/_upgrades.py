"""What guards an upgrade: a backup before it, and no older Quire after it."""

from collections.abc import Iterable
from pathlib import Path

from django.conf import settings
from django.core.management.base import CommandError
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from config import backups

BACKUPS_KEPT = 3


def refuse_newer_database() -> None:
    if connection.vendor == "postgresql":  # `library.prepare` refuses any other.
        _refuse_unknown(MigrationRecorder(connection).applied_migrations(), "This database")


def refuse_newer_backup(file: Path) -> None:
    _refuse_unknown(backups.applied_migrations(file), str(file))


def _refuse_unknown(applied: Iterable[tuple[str, str]], holder: str) -> None:
    ours = MigrationLoader(None).disk_migrations
    known = {*ours, *(replaced for each in ours.values() for replaced in each.replaces)}
    if unknown := sorted(set(applied) - known):
        names = ", ".join(".".join(each) for each in unknown[:3]) + (" and more" if unknown[3:] else "")
        raise CommandError(
            f"{holder} is from a newer Quire: it has migrations that this version does not know ({names}). "
            "Nothing was changed. Install the newer version, or restore a backup from before the upgrade "
            "into an empty data folder or database."
        )


def back_up() -> Path:
    """Each attempt replaces this file, so a service that keeps failing to start cannot fill the disk."""
    file: Path = settings.QUIRE_DATA_DIR / "backups" / "before-migration.dump"
    try:
        file.parent.mkdir(mode=0o700, exist_ok=True)
        backups.back_up(file, for_any_release=True)
    except (OSError, CommandError) as error:
        message = f"The library was not migrated, since it cannot be backed up to {file.parent}: {error}"
        raise CommandError(message) from None
    return file


def keep(backup: Path) -> Path:
    """Date the backup of a migration that succeeded, and delete the oldest of its kind."""
    older = sorted(backup.parent.glob(f"{backup.stem}-????????T??????Z.dump"), reverse=True)
    dated = backup.replace(backup.with_stem(f"{backup.stem}-{timezone.now():%Y%m%dT%H%M%SZ}"))
    for file in older[BACKUPS_KEPT - 1 :]:
        file.unlink()
    return dated
