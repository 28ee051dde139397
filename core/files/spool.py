"""Results wait on disk: they may not fit in memory, and a dry run can keep none in the database."""

from base64 import b64decode
from collections.abc import Iterable, Iterator
from tempfile import TemporaryFile
from typing import Self

from core import jsonio
from core.files.loading import REJECTED, Result
from core.jsonio import Json


class Spool:
    def __enter__(self) -> Self:
        self._file = TemporaryFile()
        return self

    def __exit__(self, *error: object) -> None:
        self._file.close()

    def add(self, results: Iterable[Result]) -> None:
        for result in results:
            raw = result.entry.raw if result.status == REJECTED else b""
            self._file.write(jsonio.encode([result.as_json(), raw]) + b"\n")

    def __iter__(self) -> Iterator[tuple[Json, bytes]]:
        """Each result, with the entry's own bytes if it was rejected."""
        self._file.seek(0)
        return ((result, b64decode(raw)) for result, raw in map(jsonio.decode, self._file))
