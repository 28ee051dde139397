"""Work out what staff had set, cancelled and released by hand, which used to be known only by its effects.

No figure or status changes. Where the audit trail shows that an invoice went against the staff's word or
another invoice, the word is recorded, so that `quire verify` names the line and `quire repair` mends it.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from django.db import migrations

CLOSED_ORDERS = """
UPDATE orders_purchaseorder AS o SET closed_itself = true
WHERE status = 'Closed' AND is_placed AND document -> 'closeReason' = '{"reason": "Complete"}' AND NOT EXISTS (
    SELECT FROM orders_orderline WHERE order_id = o.id AND NOT (
        receipt_status IN ('Fully Received', 'Receipt Not Required', 'Cancelled')
        AND payment_status IN ('Fully Paid', 'Payment Not Required', 'Cancelled')
    )
);
UPDATE orders_orderline AS l SET cancelled_from = CASE
    WHEN receipt_status <> 'Cancelled' THEN receipt_status
    WHEN NOT o.is_placed THEN 'Pending'
    WHEN o.order_type = 'Ongoing' THEN 'Ongoing'
    ELSE 'Awaiting Receipt' END
FROM orders_purchaseorder AS o
WHERE o.id = l.order_id AND o.status = 'Closed' AND o.document #>> '{closeReason,reason}' = 'Cancelled'
    AND payment_status IN ('Fully Paid', 'Payment Not Required', 'Cancelled');
"""

# A status that the order and the paid invoices do not explain is one that staff set.
STATED_PAYMENTS = """
WITH paid AS (
    SELECT order_line_id, bool_or(releases) AS is_final, array_agg(DISTINCT invoice_id) AS invoice_ids
    FROM invoices_invoiceline WHERE status = 'Paid' GROUP BY order_line_id
), explained AS (
    SELECT l.id, paid.invoice_ids, CASE
        WHEN paid.is_final AND o.order_type <> 'Ongoing' THEN 'Fully Paid'
        WHEN l.cancelled_from IS NOT NULL AND l.payment_status <> 'Fully Paid' THEN 'Cancelled'
        WHEN NOT paid.is_final AND o.order_type <> 'Ongoing' THEN 'Partially Paid'
        WHEN NOT o.is_placed THEN 'Pending'
        WHEN o.order_type = 'Ongoing' THEN 'Ongoing'
        ELSE 'Awaiting Payment' END AS status
    FROM orders_orderline AS l JOIN orders_purchaseorder AS o ON o.id = l.order_id
    LEFT JOIN paid ON paid.order_line_id = l.id
)
UPDATE orders_orderline AS l SET stated_payment = l.payment_status, stated_despite = coalesce(invoice_ids, '{}')
FROM explained WHERE explained.id = l.id AND explained.status <> l.payment_status
"""

# A final invoice whose line staff kept unpaid did not finish what a rollover had carried on.
OVERRULED_INVOICES = """
UPDATE invoices_invoiceline AS billed SET stated_payment = 'No Change' FROM orders_orderline AS l
WHERE l.id = billed.order_line_id AND billed.releases AND billed.invoice_id = ANY(l.stated_despite)
    AND l.stated_payment IN ('Awaiting Payment', 'Partially Paid')
"""

# `was_switched` is true where an invoice line's releaseEncumbrance was changed after approval, to no effect.
RELEASES = """
WITH charges AS (
    SELECT coalesce(billed.order_line_id, drawn.line_id) AS line_id, draw.fiscal_year_id, draw.invoice_id,
        drawn.id AS encumbrance_id, CASE WHEN draw.kind = 'Credit' THEN -draw.amount ELSE draw.amount END AS amount,
        billed.releases AND billed.status <> 'Cancelled' AS is_final,
        EXISTS (
            SELECT FROM audit_auditevent WHERE record_id = billed.id
                AND snapshot ->> 'invoiceLineStatus' IN ('Approved', 'Paid')
                AND snapshot -> 'releaseEncumbrance' <> to_jsonb(billed.releases)
        ) AS was_switched
    FROM finance_bridge_transaction AS draw
    JOIN invoices_invoiceline AS billed ON billed.id = draw.invoice_line_id
    LEFT JOIN finance_bridge_transaction AS drawn ON drawn.id = coalesce(draw.awaited_id, draw.settled_id)
), by_year AS (
    SELECT line_id, fiscal_year_id, sum(amount) AS amount, bool_or(is_final) AS is_final,
        bool_or(was_switched) AS was_switched,
        array_agg(DISTINCT invoice_id) FILTER (WHERE is_final) AS final_ids,
        array_agg(DISTINCT encumbrance_id) FILTER (WHERE is_final) AS released_ids
    FROM charges GROUP BY line_id, fiscal_year_id
), held AS (
    SELECT e.id, e.status, by_year.final_ids,
        e.status = 'Released' AND l.payment_status <> 'Cancelled' AND by_year.is_final IS NOT TRUE AND NOT coalesce(
            by_year.amount > nullif(sum(e.initial) OVER (PARTITION BY e.line_id, e.fiscal_year_id), 0), false
        ) AS is_released,
        e.status = 'Unreleased' AND e.id = ANY(by_year.released_ids) AS is_unreleased,
        e.initial = 0 AND EXISTS (
            SELECT FROM finance_bridge_transaction WHERE line_id = e.line_id AND fiscal_year_id <> e.fiscal_year_id
        ) AS is_dropped
    FROM finance_bridge_transaction AS e JOIN orders_orderline AS l ON l.id = e.line_id
    LEFT JOIN by_year ON by_year.line_id = e.line_id AND by_year.fiscal_year_id = e.fiscal_year_id
    WHERE coalesce(e.order_status, 'Open') = 'Open' AND by_year.was_switched IS NOT TRUE
)
UPDATE finance_bridge_transaction AS e SET
    released_by = CASE WHEN NOT is_released THEN NULL WHEN is_dropped THEN 'rollover' ELSE 'staff' END,
    held_despite = CASE WHEN is_unreleased THEN final_ids END
FROM held WHERE held.id = e.id AND (is_released OR is_unreleased)
"""

# The billed lines that an invoice may have revived, or taken back from Fully Paid.
SUSPECTS = """
SELECT id FROM orders_orderline AS l
WHERE payment_status <> 'Cancelled'
    AND EXISTS (SELECT FROM invoices_invoiceline WHERE order_line_id = l.id AND status IN ('Paid', 'Cancelled'))
    AND (stated_payment = 'Partially Paid' OR EXISTS (
        SELECT FROM audit_auditevent WHERE record_id = l.id AND snapshot ->> 'paymentStatus' = 'Cancelled'
    ))
"""


def status_changes(apps: Any, line_id: str) -> Iterator[tuple[str, Any]]:
    """Each new payment status of a line, with the invoice line that caused it if staff did not."""
    events = apps.get_model("audit", "AuditEvent").objects.order_by("id")
    billed = apps.get_model("invoices", "InvoiceLine").objects.filter(order_line_id=line_id)
    of_invoices = events.filter(record_id__in=billed.values("id"), kind="invoice-line")
    settling = list(of_invoices.filter(snapshot__invoiceLineStatus__in=("Paid", "Cancelled")))
    for before, after in pairwise(events.filter(record_id=line_id, kind="order-line")):
        if (status := after.snapshot["paymentStatus"]) != before.snapshot["paymentStatus"]:
            is_edit = after.snapshot["_version"] != before.snapshot["_version"]
            causes = [
                each.snapshot
                for each in settling
                if before.id < each.id < after.id and (after.at - each.at).total_seconds() < 600
            ]
            yield status, causes[-1] if causes and not is_edit else None


def recover_overridden_words(apps: Any, schema_editor: Any) -> None:
    lines = apps.get_model("orders", "OrderLine").objects
    with schema_editor.connection.cursor() as cursor:
        cursor.execute(SUSPECTS)
        suspects = [str(line_id) for (line_id,) in cursor.fetchall()]
    for line_id in suspects:
        changes, line = list(status_changes(apps, line_id)), lines.filter(id=line_id)
        if [status for status, cause in changes if not cause][-1:] == ["Cancelled"]:
            line.update(cancelled_from="Awaiting Receipt", stated_payment=None, stated_despite=None)
        elif changes and changes[-1][1] and not changes[-1][1]["releaseEncumbrance"]:
            line.update(stated_payment=None, stated_despite=None)


class Migration(migrations.Migration):
    dependencies = [
        ("audit", "0001_initial"),
        ("finance_bridge", "0005_recorded_facts"),
        ("invoices", "0004_recorded_facts"),
        ("orders", "0005_recorded_facts"),
    ]

    operations = [
        migrations.RunSQL([CLOSED_ORDERS, STATED_PAYMENTS]),
        migrations.RunPython(recover_overridden_words),
        migrations.RunSQL([OVERRULED_INVOICES, RELEASES]),
    ]
