"""Building a library from a backup: the backup's own migrations make the tables, and its rows fill them."""

from typing import Any

from django.core.management.base import CommandError
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from psycopg.sql import SQL, Identifier

from config._backups.contents import USERS, Contents
from config._backups.portable import OURS, SEQUENCES, SETTINGS, TABLES, names
from core._sql import fetch_rows

_RELATIONS = f"SELECT string_agg(oid::regclass::text, ', ') FROM pg_class WHERE relkind = %s AND {OURS}"
_FUNCTIONS = f"""
    SELECT string_agg(oid::regprocedure::text, ', ') FROM pg_proc
    WHERE pronamespace IN (
        to_regnamespace(quote_ident(current_schema())),
        (SELECT relnamespace FROM pg_class WHERE oid = to_regclass('{USERS}'))
    )
    AND prokind = 'f' AND pg_has_role(proowner, 'USAGE') AND NOT EXISTS (
        SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid = pg_proc.oid AND deptype = 'e'
    )
"""


def is_empty() -> bool:
    return not fetch_rows(TABLES)


@transaction.atomic
def load(contents: Contents) -> list[str]:
    """Replace the library. Returns the names of the tables that are not Quire's, which are left out."""
    with connection.cursor() as cursor:
        cursor.execute(SETTINGS)
        _clear(cursor)
        _migrate(set(contents.migrations()))
        built = {name for name, _ in cursor.execute(TABLES).fetchall()}
        held = {each.name: each for each in contents.tables}
        if missing := sorted(built - held.keys()):
            raise CommandError(f"The backup lacks the table {missing[0]}. Nothing was changed.")
        # The backup has its own of the rows that migrations add.
        cursor.execute(SQL("TRUNCATE {}").format(names(built)).as_string())
        filled = set()
        for name in sorted(built):
            statement = SQL("COPY {} ({}) FROM STDIN").format(Identifier(name), names(held[name].columns))
            with cursor.copy(statement) as copy:
                for rows in held[name].read():
                    copy.write(rows)
                    filled.add(name)
        # An empty table that has been analysed is planned for as if it would stay empty.
        cursor.execute(SQL("ANALYZE {}").format(names(filled)).as_string())
        connection.check_constraints()
        _set_sequences(cursor, contents)
    return sorted(held.keys() - built)


def _clear(cursor: Any) -> None:
    """The schema itself stays, with its grants and extensions: the role may not be able to make it again."""
    kinds = {"VIEW": "v", "TABLE": "r", "SEQUENCE": "S"}
    found = {"FUNCTION": cursor.execute(_FUNCTIONS).fetchone()[0]}
    found |= {kind: cursor.execute(_RELATIONS, [code]).fetchone()[0] for kind, code in kinds.items()}
    for kind in (*kinds, "FUNCTION"):
        if found[kind]:
            cursor.execute(f"DROP {kind} IF EXISTS {found[kind]} CASCADE")


def _migrate(applied: set[tuple[str, str]]) -> None:
    def commit_checks(action: str, *_: Any) -> None:
        if action == "apply_success":
            connection.check_constraints()

    executor = MigrationExecutor(connection, commit_checks)
    leaves = executor.loader.graph.leaf_nodes()
    plan = [step for step in executor.migration_plan(leaves) if (step[0].app_label, step[0].name) in applied]
    executor.migrate(leaves, plan)


def _set_sequences(cursor: Any, contents: Contents) -> None:
    starts = dict(cursor.execute(SEQUENCES).fetchall())
    for each in contents.sequences:
        if each.name not in starts:
            continue
        name = Identifier(each.name).as_string()
        if each.start != starts[each.name]:
            cursor.execute(f"ALTER SEQUENCE {name} START WITH {int(each.start)}")
        cursor.execute("SELECT setval(%s, %s, %s)", [name, each.last, each.is_called])
