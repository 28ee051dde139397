"""The floor of a write: bare psycopg puts the same final rows into the same tables, in one transaction.

It works on a twin of the library's database, which it thereby keeps equal to the original.
"""

from contextlib import contextmanager
from typing import NamedTuple

from tests.benchmarks.report import seconds

# Keeping an upload and following its job is part of Quire's time, but not of the floor.
_TABLES = """
    SELECT class.relname, key.attname
    FROM pg_class AS class
    JOIN pg_index ON indrelid = class.oid AND indisprimary
    JOIN pg_attribute AS key ON attrelid = class.oid AND attnum = indkey[0]
    WHERE relnamespace = 'public'::regnamespace AND relname !~ '^(jobs|files|accounts|config)_'
"""
_COLUMNS = """
    SELECT quote_ident(attname) FROM pg_attribute
    WHERE attrelid = %s::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum
"""


class Rows(NamedTuple):
    """Rows of one table, in the binary form of COPY."""

    table: str
    columns: str
    data: bytes


def columns_of(connection, table):
    return [name for (name,) in connection.execute(_COLUMNS, [table])]


def _copy_out(connection, table, columns, source):
    listed, data = ", ".join(columns), bytearray()
    with connection.cursor().copy(f"COPY (SELECT {listed} FROM {source}) TO STDOUT (FORMAT binary)") as copy:
        for part in copy:
            data += part
    return Rows(table, listed, data)


def _copy_in(connection, table, rows):
    with connection.cursor().copy(f"COPY {table} ({rows.columns}) FROM STDIN (FORMAT binary)") as copy:
        copy.write(rows.data)


class Floor:
    def __init__(self, original, twin):
        self.original, self.twin = original, twin
        self.keys = dict(original.execute(_TABLES).fetchall())
        self._mark()

    def _mark(self):
        self.since = int(self.original.execute("SELECT pg_current_xact_id()::text").fetchone()[0])

    def catch_up(self, *, replaces=False):
        """Write to the twin whatever Quire has written since the last call, and return the seconds taken."""
        added, edited = [], []
        for table in self.keys:
            self._prepare(table, added, edited)
        self._mark()
        taken = seconds(self._write, added, edited, self._replaced() if replaces else [])
        for rows in added:
            count = f"SELECT count(*) FROM {rows.table}"
            assert self.twin.execute(count).fetchone() == self.original.execute(count).fetchone(), rows.table
        return taken

    def _replaced(self):
        """Paying deletes the pending payments. No other work that is timed deletes anything."""
        pending = "SELECT id FROM finance_bridge_transaction WHERE kind = 'Pending payment'"
        return [each for (each,) in set(self.twin.execute(pending)) - set(self.original.execute(pending))]

    def analyze(self):
        for connection in (self.original, self.twin):
            connection.execute("VACUUM ANALYZE")

    def _prepare(self, table, added, edited):
        """Sort a table's written rows into new ones and edited ones, of which only changed columns count."""
        written = f"{table} WHERE xmin::text::bigint > {self.since}"
        if not self.original.execute(f"SELECT FROM {written} LIMIT 1").rowcount:
            return
        twin, key, columns = self.twin, self.keys[table], columns_of(self.twin, table)
        twin.execute(f"CREATE TEMP TABLE final (LIKE {table})")
        _copy_in(twin, "final", _copy_out(self.original, table, columns, written))
        twin.execute("ANALYZE final")
        is_stored = f"EXISTS (SELECT FROM {table} AS old WHERE old.{key} = final.{key})"
        if twin.execute(f"SELECT FROM final WHERE NOT {is_stored} LIMIT 1").rowcount:
            added.append(_copy_out(twin, table, columns, f"final WHERE NOT {is_stored}"))
        tests = ", ".join(f"bool_or(old.{name} IS DISTINCT FROM final.{name})" for name in columns)
        differs = twin.execute(f"SELECT {tests} FROM final JOIN {table} AS old USING ({key})").fetchone()
        if changed := [name for name, does in zip(columns, differs, strict=True) if does]:
            edited.append(_copy_out(twin, table, [key, *changed], f"final WHERE {is_stored}"))
        twin.execute("DROP TABLE final")

    def _write(self, added, edited, replaced):
        twin = self.twin
        with twin.transaction():
            if replaced:
                twin.execute("DELETE FROM finance_bridge_transaction WHERE id = ANY(%s)", [replaced])
            for rows in added:
                _copy_in(twin, rows.table, rows)
            for rows in edited:
                table, (key, *changed) = rows.table, rows.columns.split(", ")
                twin.execute(f"CREATE TEMP TABLE given AS SELECT {rows.columns} FROM {table} LIMIT 0")
                _copy_in(twin, "given", rows)
                changes = ", ".join(f"{name} = given.{name}" for name in changed)
                twin.execute(f"UPDATE {table} SET {changes} FROM given WHERE {table}.{key} = given.{key}")
                twin.execute("DROP TABLE given")


@contextmanager
def floor_of(library):
    with library.stopped(), library.connect("postgres") as connection:
        connection.execute("CREATE DATABASE twin TEMPLATE quire STRATEGY file_copy")
    with library.connect() as original, library.connect("twin") as twin:
        yield Floor(original, twin)
