"""Archives of `pg_dump`. Only their data is read, so the server and the schema that they came from may go."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from django.core.management.base import CommandError

from config import broker
from config._backups import programs
from config._backups.contents import CHUNK, MIGRATIONS, USERS, Contents, Sequence, Table
from config.postgres import installation
from core.database import conninfo

SIGNATURE = b"PGDMP"

_SCHEMA = re.compile(rf"^\d+; \d+ \d+ TABLE (?!DATA )(.+) {USERS} ", re.MULTILINE)
_COPY = re.compile(r'COPY .+?\."?([^."]+)"? \((.+)\) FROM stdin;')
_SETVAL = re.compile(r"SELECT pg_catalog\.setval\('.+\.(\w+)', (-?\d+), (true|false)\);")
_START = re.compile(r"SEQUENCE .+\.(\w+)\s+(?:AS \w+\s+)?START WITH (-?\d+)")


def _run(program: str, *arguments: str | Path) -> str:
    outcome = programs.run(installation() / "bin" / program, *arguments)
    if outcome is None:
        raise CommandError(f"{program} did not finish. Nothing was changed.")
    if outcome.returncode:
        raise CommandError(f"{outcome.stderr.strip()}\nNothing was changed.")
    return outcome.stdout


def write(target: Path) -> None:
    """Dump the embedded library in the one format that every release restores."""
    options = ("--format=custom", f"--exclude-schema={broker.SCHEMA}")
    _run("pg_dump", f"--dbname={conninfo(with_password=False)}", *options, f"--file={target}")


@contextmanager
def read(source: Path, *, whole: bool) -> Iterator[Contents]:
    """Unless it is wanted `whole`, only the migrations and the users are unpacked."""
    source = source.absolute()
    schemas = _SCHEMA.findall(_run("pg_restore", "--list", source))
    if not schemas:
        yield Contents([], [])
        return
    if len(schemas) > 1 and "public" not in schemas:
        raise CommandError(f"{source} holds several libraries, in the schemas {', '.join(schemas)}.")
    chosen = [f"--schema={'public' if 'public' in schemas else schemas[0]}"]
    chosen += [] if whole else [f"--table={MIGRATIONS}", f"--table={USERS}"]
    starts = dict(_START.findall(_run("pg_restore", "--schema-only", *chosen, "--file=-", source)))
    with tempfile.NamedTemporaryFile(prefix="quire-restore-") as script:
        _run("pg_restore", "--data-only", *chosen, f"--file={script.name}", source)
        yield _contents(Path(script.name), starts)


def _contents(script: Path, starts: dict[str, str]) -> Contents:
    found = Contents([], [])
    with script.open("rb") as lines:
        for line in lines:
            if copy := _COPY.match(text := line.decode(errors="replace")):
                offset, size = lines.tell(), sum(map(len, iter(lines.__next__, b"\\.\n")))
                columns = [each.strip('"') for each in copy[2].split(", ")]
                found.tables.append(Table(copy[1], columns, partial(_rows, script, offset, size)))
            elif setval := _SETVAL.match(text):
                name, last, is_called = setval.groups()
                start = int(starts.get(name, 1))
                found.sequences.append(Sequence(name, start, int(last), is_called == "true"))
    return found


def _rows(script: Path, offset: int, size: int) -> Iterator[bytes]:
    with script.open("rb") as file:
        file.seek(offset)
        for done in range(0, size, CHUNK):
            yield file.read(min(CHUNK, size - done))
