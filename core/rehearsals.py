"""Doing the real work and undoing it, to learn what would happen."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction

from core._sql import execute, fetch_rows

# The sequences that numbers are drawn from by name. Those of tables' own keys are nobody's concern.
_SEQUENCES = """
    SELECT quote_ident(relname) FROM pg_class JOIN pg_sequence ON seqrelid = oid
    WHERE relpersistence = 'p' AND pg_table_is_visible(oid) AND NOT EXISTS (
        SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = oid AND deptype IN ('a', 'i')
    )
"""


@contextmanager
def rehearsal() -> Iterator[None]:
    """A transaction that is never committed, and that leaves no gap in PO numbers, HRIDs or invoice numbers.

    A number that is drawn cannot be given back, so a temporary sequence hides each real one. It starts far
    beyond the real numbers and at random, or one rehearsal would wait for another that had the same number.
    """
    with transaction.atomic():
        start = 10**10 + secrets.randbelow(8 * 10**10)
        if names := [name for (name,) in fetch_rows(_SEQUENCES)]:
            execute("".join(f"CREATE TEMPORARY SEQUENCE {name} START {start};" for name in names))
        yield
        transaction.set_rollback(True)
