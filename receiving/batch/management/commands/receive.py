from typing import IO

from django.core.management.base import CommandParser

from core.files.commands import FileCommand
from core.files.loading import Load
from core.jsonio import Json
from receiving.batch.services import receive_file


class Command(FileCommand):
    help = (
        "Receive the pieces on a packing list: a sheet, or the JSON of POST /orders/receive. "
        "Exits 1 if some rows are rejected, and 2 if the file is refused."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--unreceive", action="store_true", help="reverse what the file received")

    def load(self, file: IO[bytes], load: Load, options: Json) -> None:
        receive_file(file, load, unreceive=options["unreceive"])
