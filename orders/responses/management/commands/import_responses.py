from typing import IO

from django.core.management.base import CommandParser

from core.files.commands import FileCommand
from core.files.loading import Load
from core.jsonio import Json
from orders._senders import add_vendor_option
from orders.responses.loading import import_responses


class Command(FileCommand):
    help = (
        "Note on order lines what an EDIFACT order response says. "
        "Exits 1 if some lines are rejected, and 2 if the file is refused."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        add_vendor_option(parser)

    def load(self, file: IO[bytes], load: Load, options: Json) -> None:
        import_responses(file, load, vendor=options["vendor"])
