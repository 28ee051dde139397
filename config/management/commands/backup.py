from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from config import backups, library
from config._backups import nightly


class Command(BaseCommand):
    help = "Write the whole library to one file. Quire may keep running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="where to write the backup")
        parser.add_argument(
            "--prove", action="store_true", help="also restore it to a trial copy and verify that"
        )

    def handle(self, *args: Any, file: Path, prove: bool = False, **options: Any) -> None:
        if not library.exists():
            raise CommandError("There is no library here to back up. Check QUIRE_DATA_DIR or DATABASE_URL.")
        started = timezone.now()
        try:
            backups.back_up(file)
        except OSError as error:
            raise CommandError(f"{file} cannot be written: {error.strerror}.") from None
        self.stdout.write(f"Backed up the library to {file} ({file.stat().st_size:,} bytes).")
        try:
            if prove:
                nightly.prove(file)
                self.stdout.write("It restores, and the library in it verifies.")
        except CommandError as error:
            nightly.note(file, at=started, problem=str(error))
            raise
        nightly.note(file, at=started, is_proved=prove)
