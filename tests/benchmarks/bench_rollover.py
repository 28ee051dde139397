"""Times a rollover against the bare writing of its result: ORDERS=100000 pytest -s THIS_FILE"""

import os
import resource
import time
from contextlib import contextmanager

import pytest
from django.db import connection, transaction

from core.actors import SYSTEM
from finance_bridge.rollover.api import ROLLOVERS
from tests.consistency import assert_consistent
from tests.finance_bridge.billing import add_next_year, money, rollover_body

ORDERS = int(os.environ.get("ORDERS", 10_000))

# Copies of one order with its two lines and their encumbrances. A copy's ids are made from the original's.
_CLONE = """
    CREATE FUNCTION pg_temp.nth(id uuid, n int) RETURNS uuid LANGUAGE sql RETURN md5(concat(id, n))::uuid;
    INSERT INTO orders_purchaseorder SELECT copy.* FROM orders_purchaseorder o, generate_series(2, {0}) n,
        jsonb_populate_record(o, jsonb_build_object('id', pg_temp.nth(o.id, n), 'number', 'B' || n)) copy;
    INSERT INTO orders_orderline SELECT copy.* FROM orders_orderline l, generate_series(2, {0}) n,
        jsonb_populate_record(l, jsonb_build_object(
            'id', pg_temp.nth(l.id, n), 'order_id', pg_temp.nth(order_id, n), 'title', title || ' ' || n,
            'number', concat('B', n, '-', position),
            'document', jsonb_set(document, '{{fundDistribution,0,encumbrance}}',
                to_jsonb(pg_temp.nth((document #>> '{{fundDistribution,0,encumbrance}}')::uuid, n))))) copy;
    INSERT INTO finance_bridge_transaction SELECT copy.* FROM finance_bridge_transaction t,
        generate_series(2, {0}) n, jsonb_populate_record(t, jsonb_build_object('id', pg_temp.nth(t.id, n),
            'order_id', pg_temp.nth(order_id, n), 'line_id', pg_temp.nth(line_id, n))) copy
        WHERE t.kind = 'Encumbrance';
    UPDATE finance_bridge_budget SET encumbered = encumbered * {0};
"""


@contextmanager
def timed(name, cursor):
    """Deferred constraints are part of the work."""
    start = time.perf_counter()
    yield
    cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
    print(f"{name}: {time.perf_counter() - start:.1f} s")


@pytest.mark.django_db(transaction=True)
def test_rollover(library, tmp_path):
    library.fund, year = library.add_fund(10**9), add_next_year(library)
    library.order(*[library.line_body(level="None")] * 2, status="Open", reEncumber=True)
    results = {
        "finance_bridge_transaction": "SELECT * FROM finance_bridge_transaction"
        f" WHERE fiscal_year_id = '{year['id']}'",
        "new_lines": "SELECT id, document FROM orders_orderline",
    }
    with connection.cursor() as cursor:
        cursor.execute(_CLONE.format(ORDERS))
        cursor.execute("VACUUM ANALYZE")
        with transaction.atomic():
            with timed(f"\nRollover of {ORDERS:,} orders", cursor):
                ROLLOVERS.create(
                    rollover_body(library, year, increase=5), actor=SYSTEM, report=lambda *_: None
                )
            print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")
            assert money(library, year=year)[0] == 21 * ORDERS
            with timed("Verify", cursor):
                assert_consistent()
            for name, query in results.items():
                with cursor.copy(f"COPY ({query}) TO STDOUT") as copy, (tmp_path / name).open("wb") as file:
                    file.writelines(copy)
            transaction.set_rollback(True)

        cursor.execute("VACUUM ANALYZE")
        with transaction.atomic(), timed("Bare COPY and UPDATE", cursor):
            cursor.execute("CREATE TEMP TABLE new_lines (id uuid, document jsonb) ON COMMIT DROP")
            for name in results:
                with cursor.copy(f"COPY {name} FROM STDIN") as copy:
                    copy.write((tmp_path / name).read_bytes())
            cursor.execute(
                "UPDATE orders_orderline l SET document = n.document FROM new_lines n WHERE n.id = l.id"
            )
