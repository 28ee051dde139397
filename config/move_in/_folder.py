"""A folder of FOLIO's records as a source. A file's name, or its folder's, says what it holds."""

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from io import TextIOWrapper
from itertools import chain, islice
from pathlib import Path

import msgspec

from config.move_in._ahead import giving_way
from config.move_in._kinds import Arrival, Kind, all_kinds, plain
from config.move_in._parsing import BATCH_KEY, arrivals_in, collection_key
from core.batches import batched
from core.files.limits import MB, unreadable

BATCH = 1000
LARGEST = 200 * MB
_LINES = (".jsonl", ".ndjson")
_TOTAL = re.compile(rb'"totalRecords"\s*:\s*([0-9]{1,15})')


class Folder:
    fetches_inventory, may_read_ahead = False, True

    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise unreadable(
                f"{root} is neither a folder nor an address that begins with http:// or https://."
            )
        self._root = root.resolve()
        self._files: dict[Kind, list[str]] = {}
        self._named: dict[str, list[Kind]] = {}
        for kind in all_kinds().values():
            for name in kind.names:
                self._named.setdefault(name, []).append(kind)
        self._named[plain(BATCH_KEY)] = self._named["transactions"]
        passed_over: Counter[str] = Counter()
        contents = hashlib.blake2b(digest_size=8)
        for path in self._walk():
            name, state = str(path.relative_to(self._root)), path.stat()
            contents.update(os.fsencode(f"{name}\0{state.st_size}\0{state.st_mtime_ns}\0"))
            if found := self._kind_of(path):
                self._files.setdefault(found, []).append(name)
            else:
                passed_over[name if path.parent == self._root else str(Path(name).parent)] += 1
        if not self._files:
            raise unreadable(f"{root} has no JSON files in folders such as purchase-orders or organizations.")
        # A move goes on only in the files that it began with.
        self.name = f"{_shown(str(self._root))} {contents.hexdigest()}"
        self.warnings = [
            f"{_shown(name)} was passed over: {count:,} file(s) of no kind that is moved."
            for name, count in passed_over.items()
        ]

    def _walk(self) -> Iterator[Path]:
        def refuse(error: OSError) -> None:
            raise unreadable(f"{error.filename} cannot be read: {error.strerror}.")

        for folder, folders, files in os.walk(self._root, onerror=refuse):
            folders[:] = sorted(each for each in folders if not each.startswith((".", "__MACOSX")))
            paths = (Path(folder, each) for each in sorted(files) if not each.startswith("."))
            yield from (
                each for each in paths if each.suffix.lower() in (".json", *_LINES) and each.is_file()
            )

    def _kind_of(self, path: Path) -> Kind | None:
        """A file that is named for a kind may be one record, such as a note type called `notes`."""
        folders = [plain(each) for each in path.parts[-2 : len(self._root.parts) - 2 : -1]]
        by_folder = next((self._named[each] for each in folders if each in self._named), [])
        by_name = self._named.get(plain(path.stem), [])
        if len(by_folder) == 1 and not by_name:
            return by_folder[0]
        raw, _ = next(self._texts(path), (b"", ""))
        key = None
        with suppress(ValueError, RecursionError):
            key = collection_key(msgspec.json.decode(raw, type=dict[str, msgspec.Raw]))
        first = next(arrivals_in(raw, ""), Arrival({})).document

        def likelihood(kind: Kind) -> tuple[bool, bool, bool]:
            module = plain(kind.path.partition("-")[0]).rstrip("s")
            is_within = any(module in each for each in (plain(path.stem), *folders))
            return kind.fits(first), kind in by_folder, is_within

        candidates = [*by_folder, *by_name, *self._named.get(plain(key or ""), [])]
        return max(candidates, key=likelihood, default=None)

    def _texts(self, path: Path) -> Iterator[tuple[bytes, str]]:
        """Each piece of JSON in a file, as UTF-8, and its line. A `.json` file may be JSON lines too."""
        try:
            with path.open("rb") as file:
                encoding = json.detect_encoding(file.peek(4)[:4])
                lines: Iterator[bytes] = iter(lambda: file.readline(LARGEST + 1), b"")
                if encoding != "utf-8":
                    text = TextIOWrapper(file, encoding, errors="surrogateescape")
                    lines = (each.encode(errors="surrogateescape") for each in text)
                numbered = ((each, f", line {at}") for at, each in enumerate(lines, 1) if each.strip())
                if not (top := list(islice(numbered, 2))):
                    return
                if path.suffix.lower() in _LINES or (len(top) > 1 and any(_is_record(e) for e, _ in top[:1])):
                    yield from chain(top, numbered)
                elif path.stat().st_size > LARGEST:
                    raise unreadable(f"{path} is over {LARGEST // MB} MB. Write it with one record a line.")
                else:
                    yield b"".join(each for each, _ in chain(top, numbered)), ""
        except (OSError, UnicodeError) as error:
            raise unreadable(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None

    def count(self, kind: Kind) -> int | None:
        """Only reading tells."""
        return None if kind in self._files else 0

    def batches(self, kind: Kind, after: str) -> Iterator[tuple[list[Arrival], str]]:
        """Each batch, with the mark from which to go on after it."""
        done = int(after or 0)
        for batch in batched(giving_way(islice(self._arrivals(kind), done, None)), BATCH):
            done += len(batch)
            yield batch, str(done)

    def _arrivals(self, kind: Kind) -> Iterator[Arrival]:
        """An export that failed leaves an empty file, and one that was not paged leaves the first page."""
        found = stated = 0
        for name in self._files.get(kind, ()):
            shown, raw = _shown(name), b""
            for raw, line in self._texts(self._root / name):
                if total := _TOTAL.search(raw):
                    stated = max(stated, int(total[1]))
                for each in arrivals_in(raw, shown + line):
                    found += 1
                    yield each
            if not raw:
                self.warnings.append(f"{shown} is empty.")
        if stated > found:
            self.warnings.append(f"An answer counts {stated:,} {kind.label}, but the folder has {found:,}.")

    def fetch(self, kind: Kind, ids: Collection[str]) -> list[Arrival]:
        """All of a folder's inventory has been taken by the time that anything refers to it."""
        return []


def _is_record(line: bytes) -> bool:
    return line.strip().startswith(b"{") and line.strip().endswith(b"}")


def _shown(name: str) -> str:
    return os.fsencode(name).decode(errors="replace")
