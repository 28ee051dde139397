from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from core.errors import Refusal
from finance_bridge.exchange import Rates, read_published


class Command(BaseCommand):
    help = "Load newer euro reference rates from the European Central Bank's eurofxref.zip or eurofxref.csv."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            rates = read_published(file)
        except Refusal as refusal:
            raise CommandError(str(refusal), returncode=2) from None
        rates.save()
        self.stdout.write(f"Read the rates of {rates.day}. In use: those of {Rates().published.day}.")
