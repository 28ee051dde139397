from typing import IO

from django.core.management.base import CommandParser

from core.files.commands import FileCommand, add_day_first
from core.files.loading import Load
from core.jsonio import Json
from orders._senders import add_vendor_option
from orders.invoice_import.services import import_invoices


class Command(FileCommand):
    help = (
        "Create open invoices from an EDIFACT file or a sheet. "
        "Exits 1 if some invoices are rejected, and 2 if the file is refused."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        add_day_first(parser)
        add_vendor_option(parser)

    def load(self, file: IO[bytes], load: Load, options: Json) -> None:
        import_invoices(file, load, vendor=options["vendor"], day_first=options["day_first"])
