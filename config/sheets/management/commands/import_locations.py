from typing import IO

from config.sheets.locations import import_locations
from core.files.commands import FileCommand
from core.files.loading import Load
from core.jsonio import Json


class Command(FileCommand):
    help = (
        "Add locations from a sheet of code, name and more. "
        "Exits 1 if some rows are rejected, and 2 if the file is refused."
    )

    def load(self, file: IO[bytes], load: Load, options: Json) -> None:
        import_locations(file, load)
