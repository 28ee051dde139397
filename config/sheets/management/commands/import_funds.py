from typing import IO

from config.sheets.funds import import_funds
from core.files.commands import FileCommand
from core.files.loading import Load
from core.jsonio import Json


class Command(FileCommand):
    help = (
        "Add funds and their budgets from a sheet of code, name, allocation, ledger and fiscal year. "
        "Exits 1 if some rows are rejected, and 2 if the file is refused."
    )

    def load(self, file: IO[bytes], load: Load, options: Json) -> None:
        import_funds(file, load)
