"""A year's report against one hand-written query, and the memory that exporting its lines takes."""

import time
from pathlib import Path

from core import jsonio
from tests.benchmarks import copies
from tests.benchmarks.library import served
from tests.benchmarks.reads import medians, reader
from tests.benchmarks.report import compare, verdict
from tests.benchmarks.service import MB

LINES = 500_000
_FIGURES = """
    SELECT {key}, coalesce(sum(t.amount) FILTER (WHERE t.kind = 'Encumbrance'), 0),
        coalesce(sum(t.amount) FILTER (WHERE t.kind = 'Pending payment'), 0),
        coalesce(sum(t.amount) FILTER (WHERE t.kind = 'Payment'), 0)
            - coalesce(sum(t.amount) FILTER (WHERE t.kind = 'Credit'), 0)
    FROM finance_bridge_transaction AS t {joins}
    WHERE t.fiscal_year_id = %s AND t.amount <> 0
        AND t.kind IN ('Encumbrance', 'Pending payment', 'Payment', 'Credit')
    GROUP BY 1
"""
_TO_LINE = """
    LEFT JOIN invoices_invoiceline AS b ON b.id = t.invoice_line_id
    LEFT JOIN orders_orderline AS l ON l.id = coalesce(t.line_id, b.order_line_id)
"""
_BY_HAND = {
    "fund": ("coalesce(t.from_fund_id, t.to_fund_id)", ""),
    "month": ("date_trunc('month', t.created_at AT TIME ZONE 'UTC')", ""),
    "vendor": (
        "coalesce(i.vendor_id, o.vendor_id)",
        "LEFT JOIN invoices_invoice AS i ON i.id = t.invoice_id"
        " LEFT JOIN orders_purchaseorder AS o ON o.id = t.order_id",
    ),
    "materialType": ("l.document #>> '{physical,materialType}'", _TO_LINE),
}


def _peak_memory(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024


def reports():
    with served() as library:
        copies.fill(library, copies.WITH_INVOICES, LINES)
        year = library.budget["fiscalYearId"]
        with reader(library) as get, library.connect() as connection:
            for by, (key, joins) in _BY_HAND.items():
                url = f"/reports/spending?fiscalYearId={year}&by={by}"

                def by_hand(sql=_FIGURES.format(key=key, joins=joins)):  # noqa: B008
                    return connection.execute(sql, [year], prepare=False).fetchall()

                rows = jsonio.decode(get(url))["rows"]
                figures = sorted((row["encumbered"], row["awaitingPayment"], row["spent"]) for row in rows)
                assert figures == sorted(row[1:] for row in by_hand()), by
                taken, least = medians(5, (get, url), (by_hand,))
                compare(f"{LINES:,} lines: spending by {by}", taken, "one query", least, target=2)
        for file_format in ("csv", "xlsx"):
            started = time.monotonic()
            with library.api.http.stream(
                "GET", f"/reports/lines?format={file_format}", timeout=600
            ) as answer:
                lines = sum(part.count(b"\n") for part in answer.raise_for_status().iter_bytes())
            assert file_format == "xlsx" or lines == LINES + 1
            peak = max(map(_peak_memory, library.server.descendants())) / MB
            print(
                f"{LINES:,} lines as {file_format} in {time.monotonic() - started:.0f} s: the largest process"
                f" peaks at {peak:.0f} MB resident  {verdict(peak, 300, ' MB')}",
                flush=True,
            )
