from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError
from django.core.management.commands import migrate
from django.db import connection, transaction
from django.db.migrations import Migration

from config import _upgrades, library
from core.database import Lock, session_lock


class Command(migrate.Command):
    help = "Migrate the database, wholly or not at all. An embedded library is backed up first."
    stealth_options = ("back_up",)

    _backup: Path | None = None
    _under_way: Migration | None = None

    def handle(self, *args: Any, back_up: bool = True, **options: Any) -> None:
        with session_lock(Lock.PREPARE, wait=True), transaction.atomic():
            self._needs_backup = back_up and settings.QUIRE_EMBEDDED_DATABASE and library.exists()
            try:
                super().handle(*args, **options)
            except Exception as error:
                if self._under_way is None:
                    raise
                raise CommandError(
                    f"The migration {self._under_way} failed: {type(error).__name__}: {error}\n"
                    "The database is as it was before the migrations began."
                ) from error
        if self._backup:
            self.stderr.write(f"Migrated. The library as it was is in {_upgrades.keep(self._backup)}", str)

    def migration_progress_callback(self, action: str, migration: Any = None, fake: bool = False) -> None:
        if action in ("apply_start", "unapply_start"):
            if self._needs_backup and not self._backup:
                self.stderr.write("Backing up the library, then migrating it.", str)
                self._backup = _upgrades.back_up()
            self._under_way = migration
        elif action in ("apply_success", "unapply_success"):
            # As a commit would. PostgreSQL will not alter a table whose deferred checks are still to come.
            connection.check_constraints()
            self._under_way = None
        super().migration_progress_callback(action, migration, fake)
