"""One run over a file: in batches, with a result for every entry, and undone if it is a dry run."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, TypeVar

from core import jsonio
from core.actors import Actor
from core.batches import collector_paused
from core.csv_export import csv_line
from core.errors import Refusal
from core.files.entries import Entry, Ignored, Layout, Source
from core.files.limits import MB, unreadable
from core.ids import new_id
from core.jsonio import Json
from core.rehearsals import rehearsal

T = TypeVar("T")

BATCH_SIZE = 1000
# A preview holds the locks that the real work would, so it takes few entries at a time.
PREVIEW_SIZE = 100
# Begins the key of what is loaded now. Quire 0.1.0 read some files otherwise, and its keys have no prefix.
KEY_PREFIX = "v2-"
BATCH_BYTES = 2 * MB
_REJECTIONS_KEPT = 100
SKIPPED, REJECTED = "skipped", "rejected"
REPORTED = {"Position": "position", "Status": "status", "Title": "title", "PO number": "poNumber"}
REPORTED |= {"POL number": "poLineNumber", "Message": "message"}
REPORT_HEADER = "\ufeff" + csv_line([*REPORTED, "Warnings"])


@dataclass
class Result:
    """What became of one entry. `details` holds its title, numbers and ids, as the report names them."""

    entry: Entry[Any]
    status: str = REJECTED
    details: Json = field(default_factory=dict)

    def settle(self, status: str, **details: Any) -> None:
        self.status = status
        self.details |= jsonio.compact(**details)

    def reject(self, refusal: Refusal) -> None:
        self.settle(REJECTED, code=refusal.problems[0].code, message=str(refusal))

    def as_json(self) -> Json:
        warnings = list(dict.fromkeys(self.entry.warnings))
        return {"position": self.entry.position, "status": self.status, **self.details, "warnings": warnings}


def report_line(result: Json) -> str:
    return csv_line([*(result.get(key, "") for key in REPORTED.values()), " ".join(result["warnings"])])


@dataclass
class Load:
    """Who loads a file and how, and what has come of it so far. `report` is given each batch's results."""

    actor: Actor
    report: Callable[[Sequence[Result]], object]
    dry_run: bool = False
    again: bool = False
    encoding: str | None = None
    # A job that is resumed keeps its id, and so knows what it has done itself.
    id: str = field(default_factory=new_id)

    warnings: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    layout: Layout = field(default_factory=lambda: Layout(""))
    _seen: Counter[bytes] = field(default_factory=Counter)
    _seen_formerly: Counter[bytes] = field(default_factory=Counter)
    name: str = ""
    # The position and cause of the first entries that were rejected.
    rejections: list[str] = field(default_factory=list)

    def run(
        self,
        source: Source[T],
        handle: Callable[[list[Entry[T]]], list[Result]],
        *,
        done: str,
        previews: bool = False,
    ) -> None:
        """Hand over the entries a batch at a time. `done` is the status of one that goes in.

        A dry run is the real one in a single `rehearsal`, unless `handle` `previews` for itself: then it
        undoes each piece of work at once, and remembers what later entries depend on.
        """
        self.layout = source.layout
        self.counts.update(dict.fromkeys((done, SKIPPED, REJECTED), 0))
        with rehearsal() if self.dry_run and not previews else nullcontext():
            while batch := list(_batch(source.entries)):
                with collector_paused():
                    results = _with_ignored(batch, handle)
                self.counts.update(each.status for each in results)
                rejected = (each for each in results if each.status == REJECTED)
                self.rejections += (
                    f"Position {each.entry.position}: {each.details.get('message', '')}"
                    for each in islice(rejected, _REJECTIONS_KEPT - len(self.rejections))
                )
                self.report(results)
        if not self.counts.total():
            raise unreadable("The file has no records or rows to load.")

    def goes(self, items: Sequence[T]) -> Iterator[Sequence[T]]:
        """The items in as many parts as it takes for none to keep other people waiting."""
        size = PREVIEW_SIZE if self.dry_run else BATCH_SIZE
        return (items[at : at + size] for at in range(0, len(items), size))

    def key_of(self, content: object) -> str:
        """What a later run knows an entry by: its content, and how many like it came before in the file."""
        return _counted(content, self._seen)

    def former_key_of(self, content: object) -> str:
        """The key that Quire 0.1.0 gave an entry which it read as this."""
        return _counted(content, self._seen_formerly)

    def summary(self) -> Json:
        return {"dryRun": self.dry_run, **self.counts, "warnings": self.warnings}


def _counted(content: object, seen: Counter[bytes]) -> str:
    digest = hashlib.blake2b(jsonio.encode(content), digest_size=16).digest()
    seen[digest] += 1
    return f"{digest.hex()}-{seen[digest]}"


def _with_ignored(batch: list[Entry[T]], handle: Callable[[list[Entry[T]]], list[Result]]) -> list[Result]:
    ignored = [each for each in batch if isinstance(each.content, Ignored)]
    if not ignored:
        return handle(batch)
    meant = [each for each in batch if not isinstance(each.content, Ignored)]
    skipped = [Result(each, SKIPPED, {"message": str(each.content)}) for each in ignored]
    return sorted([*skipped, *(handle(meant) if meant else ())], key=lambda each: each.entry.position)


def _batch(entries: Iterator[Entry[T]]) -> Iterator[Entry[T]]:
    size = 0
    for entry in islice(entries, BATCH_SIZE):
        yield entry
        if (size := size + len(entry.raw)) > BATCH_BYTES:
            return


def isolate(items: Sequence[T], attempt: Callable[[Sequence[T]], object]) -> Iterator[tuple[T, Refusal]]:
    """Put items through an all-or-nothing `attempt` in as few goes as possible, and yield those refused.

    The outcome is that of trying them one by one: a go is halved on a refusal and doubled on success.
    """
    at, size = 0, len(items)
    while group := items[at : at + size]:
        try:
            attempt(group)
        except Refusal as refusal:
            size = max(len(group) // 2, 1)
            if len(group) == 1:
                at += 1
                yield group[0], refusal
        else:
            at, size = at + len(group), size * 2
