from typing import IO

from config.sheets.vendors import import_vendors
from core.files.commands import FileCommand
from core.files.loading import Load
from core.jsonio import Json


class Command(FileCommand):
    help = (
        "Add vendors from a sheet of code, name and more. "
        "Exits 1 if some rows are rejected, and 2 if the file is refused."
    )

    def load(self, file: IO[bytes], load: Load, options: Json) -> None:
        import_vendors(file, load)
