from typing import IO

from core.files.commands import FileCommand
from core.files.loading import Load
from core.jsonio import Json
from receiving.serials.importing import import_patterns


class Command(FileCommand):
    help = (
        "Give subscriptions their publication patterns from MARC holdings records. "
        "Exits 1 if some records are rejected, and 2 if the file is refused."
    )

    def load(self, file: IO[bytes], load: Load, options: Json) -> None:
        import_patterns(file, load)
