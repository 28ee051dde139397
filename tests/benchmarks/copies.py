"""Large libraries, made by copying in SQL the rows that Quire wrote for a small one."""

from concurrent.futures import ThreadPoolExecutor

from tests.benchmarks.floor import columns_of
from tests.finance_bridge.builders import make_budget, make_fund, make_vendor

VENDORS = FUNDS = 50
SEED_LINES = 200
SYLLABLES = "bacedifogujakelimonuparesitovuwaxeyizoha"


def word(rank):
    """One of 8,000 words. The first is in about 4% of titles, and the 4,000th in about 0.035%."""
    return "".join(SYLLABLES[rank // place % 20 * 2 :][:2] for place in (1, 20, 400))


def chinese_word(rank):
    """Two of 90 characters, so each alone is far commoner than the word."""
    return chr(0x4E00 + rank % 90) + chr(0x4E00 + rank // 90)


_RANKS = [f"floor(8000 * bench.random(id, 4 * n + {at}) ^ 2)::int" for at in range(4)]
# A tenth of the titles are Chinese, without spaces.
_FUNCTIONS = f"""
    CREATE SCHEMA bench;
    CREATE FUNCTION bench.nth(id uuid, n int) RETURNS uuid RETURN md5(id::text || n::text)::uuid;
    CREATE FUNCTION bench.random(id uuid, n int) RETURNS float
        RETURN (hashtext(id::text || n::text) & 2147483647) / 2147483648.0::float;
    CREATE FUNCTION bench.word(rank int) RETURNS text LANGUAGE plpgsql AS $$ BEGIN
        RETURN substr('{SYLLABLES}', rank % 20 * 2 + 1, 2) || substr('{SYLLABLES}', rank / 20 % 20 * 2 + 1, 2)
            || substr('{SYLLABLES}', rank / 400 * 2 + 1, 2); END $$;
    CREATE FUNCTION bench.chinese_word(rank int) RETURNS text
        RETURN chr(19968 + rank % 90) || chr(19968 + rank / 90);
    CREATE FUNCTION bench.title(id uuid, n int) RETURNS text RETURN CASE WHEN n % 10 = 5
        THEN {" || ".join(f"bench.chinese_word({each})" for each in _RANKS)}
        ELSE concat_ws(' ', {", ".join(f"bench.word({each})" for each in _RANKS)}) END;
"""
_ENCUMBRANCE = "'{fundDistribution,0,encumbrance}'"
_ISBN = "'{details,productIds,0,productId}'"

# What differs in the nth copy of a row, besides its id and its dates.
_CHANGES = {
    "orders_purchaseorder": {"number": "n || number"},
    "orders_orderline": {
        "order_id": "bench.nth(order_id, n)",
        "number": "n || number",
        "title": "bench.title(id, n)",
        "document": f"""jsonb_set(
            jsonb_set(document, {_ENCUMBRANCE}, to_jsonb(bench.nth((document #>> {_ENCUMBRANCE})::uuid, n))),
            {_ISBN}, to_jsonb('979' || lpad(n::text, 6, '0') || right(document #>> {_ISBN}, 4)))""",
    },
    "finance_bridge_transaction": {
        name: f"bench.nth({name}, n)"
        for name in ("order_id", "line_id", "invoice_id", "invoice_line_id", "settled_id")
    },
    "invoices_invoice": {"number": "n || '-' || number", "vendor_number": "n || '-' || vendor_number"},
    "invoices_invoiceline": {name: f"bench.nth({name}, n)" for name in ("invoice_id", "order_line_id")},
    "receiving_title": {"line_id": "bench.nth(line_id, n)", "name": "bench.title(line_id, n)"},
    "receiving_piece": {
        **{name: f"bench.nth({name}, n)" for name in ("line_id", "title_id", "item_id")},
        "document": """jsonb_set(document, '{receivedDate}', to_jsonb(to_char(
            updated_at + n * interval '1 minute' - interval '1 year', 'YYYY-MM-DD"T"HH24:MI:SS.MS+00:00'
        )), false)""",
    },
    "inventory_bridge_item": {
        "line_id": "bench.nth(line_id, n)",
        "hrid": "hrid || '-' || n",
        "barcode": "barcode || n",
    },
}
# What differs too where each copy has instances and holdings of its own.
_INVENTORY = {
    "inventory_bridge_instance": {
        "hrid": "hrid || '-' || n",
        "title": "bench.title(id, n)",
        "match_keys": "ARRAY[bench.nth(id, n)]",
    },
    "inventory_bridge_holding": {"hrid": "hrid || '-' || n", "instance_id": "bench.nth(instance_id, n)"},
    "inventory_bridge_item": {"holding_id": "bench.nth(holding_id, n)"},
    "orders_orderline": {
        "instance_id": "bench.nth(instance_id, n)",
        "holding_ids": "ARRAY[bench.nth(holding_ids[1], n)]",
    },
    "receiving_title": {"instance_id": "bench.nth(instance_id, n)"},
    "receiving_piece": {"holding_id": "bench.nth(holding_id, n)"},
}
_COMMON = {
    "id": "bench.nth(id, n)",
    "created_at": "created_at + n * interval '1 minute' - interval '1 year'",
    "updated_at": "updated_at + n * interval '1 minute' - interval '1 year'",
}
_PLAIN_INDEXES = """
    SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index
    WHERE indrelid = %s::regclass AND NOT indisunique
"""
WITH_MONEY = ("orders_purchaseorder", "orders_orderline", "finance_bridge_transaction")
WITH_INVOICES = (*WITH_MONEY, "invoices_invoice", "invoices_invoiceline")
EVERYTHING = tuple(_CHANGES | _INVENTORY)


def fill(library, tables, lines):
    """Orders of two lines, spread evenly over vendors and funds. Half of them are received and paid."""
    api, bills = library.api, []
    vendors = [make_vendor(api, name=f"{word(7000 + at).title()}x Books")["id"] for at in range(VENDORS)]
    budgets = [make_budget(api, 10**9, fund=make_fund(api, library.ledger)) for _ in range(FUNDS)]
    for at in range(SEED_LINES // 2):
        pair = [library.line(1, budgets[at % FUNDS]) for _ in range(2)]
        order = library.open_order(pair, vendor=vendors[at % VENDORS])
        if at < SEED_LINES // 4:
            api.post("/orders/receive", library.receipt_for(order))
            bills.append((order["vendor"], order["poLines"]))
    for path in library.invoices_for(*bills):
        for status in ("Approved", "Paid"):
            library.move_invoice(path, status)
    multiply(library, tables, lines // SEED_LINES)


def multiply(library, tables, times):
    """Make the tables `times` as large."""
    more = _INVENTORY if _INVENTORY.keys() <= set(tables) else {}
    changes = {table: _COMMON | _CHANGES.get(table, {}) | more.get(table, {}) for table in tables}
    with library.connect() as connection:
        connection.execute(_FUNCTIONS)
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda table: _multiply(library, table, changes[table], times), tables))
        if "finance_bridge_transaction" in tables:
            connection.execute(
                f"UPDATE finance_bridge_budget SET encumbered = encumbered * {times},"
                f" expenditures = expenditures * {times}"
            )
        connection.execute("CHECKPOINT")


def _multiply(library, table, changes, times):
    with library.connect() as connection:
        # Foreign keys go unchecked and indexes are built afterwards, which is several times as quick.
        connection.execute("SET session_replication_role = replica; SET maintenance_work_mem = '256MB'")
        indexes = connection.execute(_PLAIN_INDEXES, [table]).fetchall()
        for name, _ in indexes:
            connection.execute(f"DROP INDEX {name}")
        columns = columns_of(connection, table)
        links = [name for name in ("line_id", "settled_id") if name in changes]
        linked = f"WHERE coalesce({', '.join(links)}) IS NOT NULL" if links else ""
        connection.execute(
            f"WITH original AS MATERIALIZED (SELECT * FROM {table} {linked})"
            f" INSERT INTO {table} ({', '.join(columns)})"
            f" SELECT {', '.join(changes.get(name, name) for name in columns)}"
            f" FROM generate_series(2, {times}) AS n, LATERAL (SELECT *, n AS _ FROM original OFFSET 0) AS o"
        )
        for _, definition in indexes:
            connection.execute(definition)
        connection.execute(f"VACUUM ANALYZE {table}")
