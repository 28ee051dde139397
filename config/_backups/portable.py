"""Quire's backup: a zip file with a manifest, and each table's rows as COPY writes them.

It names no schema, role or version of PostgreSQL, and goes through the same connection as all else.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from io import BufferedWriter
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import psycopg
from django.core.management.base import CommandError
from psycopg.sql import SQL, Identifier

from config._backups.contents import CHUNK, USERS, Contents, Sequence, Table
from core.database import conninfo

FORMAT = 1
SIGNATURE = b"PK\x03\x04"
_MANIFEST = "quire.json"

# Relations in the schemas that Quire's tables are in, apart from other roles' and extensions'.
OURS = f"""
    relnamespace IN (
        to_regnamespace(quote_ident(current_schema())),
        (SELECT relnamespace FROM pg_class WHERE oid = to_regclass('{USERS}'))
    )
    AND pg_table_is_visible(pg_class.oid)
    AND (
        pg_has_role(relowner, 'USAGE')
        OR relowner = (SELECT relowner FROM pg_class WHERE oid = to_regclass('{USERS}'))
    )
    AND NOT EXISTS (
        SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = pg_class.oid AND deptype = 'e'
    )
"""
TABLES = f"""
    SELECT relname, array(
        SELECT attname::text FROM pg_attribute
        WHERE attrelid = pg_class.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
        ORDER BY attnum
    )
    FROM pg_class WHERE relkind = 'r' AND {OURS} ORDER BY relname
"""
SEQUENCES = f"SELECT relname, seqstart FROM pg_class JOIN pg_sequence ON seqrelid = pg_class.oid WHERE {OURS}"
# A role's own defaults must neither cut the work short nor change how values are written.
SETTINGS = """
    SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0;
    SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3;
    SET LOCAL row_security = off
"""


def names(identifiers: Any) -> Any:
    return SQL(", ").join(map(Identifier, identifiers))


def write(file: IO[bytes]) -> None:
    with (
        psycopg.connect(conninfo(), autocommit=True) as database,
        ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as archive,
    ):
        present = [name for name, _ in database.execute(TABLES)]
        database.execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        database.execute(SETTINGS)
        # Before the snapshot is taken, so that no migration can rewrite a table under it.
        database.execute(SQL("LOCK TABLE {} IN ACCESS SHARE MODE").format(names(present)))
        tables: dict[str, list[str]] = dict(database.execute(TABLES).fetchall())
        for name, columns in tables.items():
            statement = SQL("COPY {} ({}) TO STDOUT").format(Identifier(name), names(columns))
            member: Any = archive.open(f"tables/{name}", "w", force_zip64=True)
            with BufferedWriter(member, CHUNK) as rows, database.cursor().copy(statement) as copy:
                rows.writelines(copy)
        # Sequences are outside any snapshot. Read last, they are past every number in it.
        sequences = [_sequence(database, *each) for each in database.execute(SEQUENCES).fetchall()]
        manifest = {"format": FORMAT, "tables": tables, "sequences": list(map(asdict, sequences))}
        archive.writestr(_MANIFEST, json.dumps(manifest))


def _sequence(database: psycopg.Connection[Any], name: str, start: int) -> Sequence:
    [state] = database.execute(SQL("SELECT last_value, is_called FROM {}").format(Identifier(name)))
    return Sequence(name, start, *state)


@contextmanager
def read(source: Path, *, whole: bool) -> Iterator[Contents]:
    """With `whole`, every checksum is tested first."""
    with ZipFile(source) as archive:
        if _MANIFEST not in archive.namelist():
            yield Contents([], [])
            return
        manifest = json.loads(archive.read(_MANIFEST))
        if manifest["format"] != FORMAT:
            raise CommandError(f"{source} is from a newer Quire. Nothing was changed.")
        if whole and (damaged := archive.testzip()):
            raise BadZipFile(f"{damaged} is damaged")
        yield Contents(
            [Table(name, each, partial(_rows, archive, name)) for name, each in manifest["tables"].items()],
            [Sequence(**each) for each in manifest["sequences"]],
        )


def _rows(archive: ZipFile, table: str) -> Iterator[bytes]:
    with archive.open(f"tables/{table}") as member:
        yield from iter(partial(member.read, CHUNK), b"")
