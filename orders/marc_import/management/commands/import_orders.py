from pathlib import Path
from typing import IO

from django.core.management.base import CommandParser

from core.files.commands import FileCommand, opened
from core.files.loading import Load
from core.jsonio import Json
from orders._senders import add_vendor_option
from orders.marc_import.profiles import named_profile, read_profile
from orders.marc_import.services import import_orders


class Command(FileCommand):
    help = (
        "Create orders from a vendor's MARC file, an EDIFACT quote or a sheet of titles. "
        "Exits 1 if some records are rejected, and 2 if the file is refused."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--profile", default="", help="a properties or TOML file, or a saved profile's name"
        )
        add_vendor_option(parser)

    def load(self, file: IO[bytes], load: Load, options: Json) -> None:
        path = Path(options["profile"])
        if path.name and (path.exists() or path.suffix in (".toml", ".properties")):
            with opened(path) as settings:
                profile = read_profile(settings, path.name, load.warnings)
        else:
            profile = named_profile(str(options["profile"]))
        import_orders(file, load, profile=profile, vendor=options["vendor"])
