from typing import IO

from django.core.management.base import CommandParser

from core.files.commands import FileCommand, add_day_first
from core.files.loading import Load
from core.jsonio import Json
from finance_bridge.payables.payments import import_payments


class Command(FileCommand):
    help = (
        "Mark invoices as paid from the accounts office's sheet of voucher, date and reference. "
        "Exits 1 if some rows are rejected, and 2 if the file is refused."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        add_day_first(parser)

    def load(self, file: IO[bytes], load: Load, options: Json) -> None:
        import_payments(file, load, day_first=options["day_first"])
