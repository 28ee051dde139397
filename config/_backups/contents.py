"""What a backup holds, whatever its format. It has no definitions: the migrations make those."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

MIGRATIONS = "django_migrations"
USERS = "accounts_user"
CHUNK = 2**20


@dataclass(frozen=True)
class Table:
    name: str
    columns: list[str]
    # The rows in the text format of COPY, in pieces of any size.
    read: Callable[[], Iterator[bytes]]


@dataclass(frozen=True)
class Sequence:
    name: str
    start: int
    last: int
    is_called: bool


@dataclass(frozen=True)
class Contents:
    tables: list[Table]
    sequences: list[Sequence]

    @property
    def is_a_library(self) -> bool:
        return {MIGRATIONS, USERS} <= {each.name for each in self.tables}

    def migrations(self) -> list[tuple[str, str]]:
        table = next(each for each in self.tables if each.name == MIGRATIONS)
        lines = b"".join(table.read()).decode().splitlines()
        rows = (dict(zip(table.columns, line.split("\t"), strict=True)) for line in lines)
        return [(row["app"], row["name"]) for row in rows]
