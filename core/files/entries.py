"""What every reader yields: numbered entries that can be written back as a file of their own."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from core.errors import Invalid

T = TypeVar("T")


class Damaged(Exception):
    """One record or row cannot be read. The message says why."""


class Ignored(Damaged):
    """A row that is not meant to be loaded, such as a total. A load skips it."""


@dataclass
class Entry(Generic[T]):
    """A record by its place in the file, or a row by its number in the sheet."""

    position: int
    raw: bytes
    content: T | Damaged
    warnings: list[str] = field(default_factory=list)
    # Gives the content as Quire 0.1.0 read it, if that may differ. What it loaded is known again by this.
    former: Callable[[], T] | None = None
    # The values that a row leaves blank although other rows give them.
    blanks: frozenset[str] = frozenset()

    def as_formerly_read(self) -> T | None:
        try:
            content = self.former() if self.former else self.content
        except Damaged:
            return None
        return None if isinstance(content, Damaged) else content

    def read(self) -> T:
        if isinstance(self.content, Damaged):
            raise Invalid("damagedRecord", str(self.content))
        return self.content


@dataclass(frozen=True)
class Layout:
    """What makes a file of some entries' `raw` bytes."""

    suffix: str
    head: str = ""
    between: str = ""
    tail: str = ""

    def file_of(self, raws: Iterable[bytes]) -> Iterator[bytes]:
        yield self.head.encode()
        for index, raw in enumerate(raws):
            yield self.between.encode() + raw if index else raw
        yield self.tail.encode()


@dataclass(frozen=True)
class Source(Generic[T]):
    layout: Layout
    entries: Iterator[Entry[T]]
    # Of a sheet, the heading that each value was found under.
    headings: Mapping[str, str] = field(default_factory=dict)
