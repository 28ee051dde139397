from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from config import _upgrades, backups, library
from config._backups.loading import is_empty
from core.database import Lock, session_lock


class Command(BaseCommand):
    help = "Load a library from a file that `quire backup` wrote."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="the backup to load")
        parser.add_argument("--overwrite", action="store_true", help="replace what the database now holds")

    def handle(self, *args: Any, file: Path, overwrite: bool, **options: Any) -> None:
        with session_lock(Lock.PREPARE, wait=True):
            if not (overwrite or is_empty()):
                raise CommandError(
                    "This database is not empty. Add --overwrite to replace all that it holds, "
                    "or set QUIRE_DATA_DIR or DATABASE_URL to an empty one."
                )
            _upgrades.refuse_newer_backup(file)
            if left_out := backups.restore(file):
                self.stderr.write(f"These tables are not Quire's, and were left out: {', '.join(left_out)}.")
            library.prepare(announce=self.stdout.write, back_up=False)
        self.stdout.write(f"Restored the library from {file}.")
