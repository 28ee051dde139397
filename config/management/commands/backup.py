from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from config import backups, library


class Command(BaseCommand):
    help = "Write the whole library to one file. Quire may keep running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        if not library.exists():
            raise CommandError("There is no library here to back up. Check QUIRE_DATA_DIR or DATABASE_URL.")
        try:
            backups.back_up(file)
        except OSError as error:
            raise CommandError(f"{file} cannot be written: {error.strerror}.") from None
        self.stdout.write(f"Backed up the library to {file} ({file.stat().st_size:,} bytes).")
