from django.db import migrations

# Few payments draw on an encumbrance without billing its line. A function looks up just those, where a join
# would read the table twice, and a subquery would keep the query from running in parallel.
VIEWS = """
CREATE FUNCTION reports_line_of(encumbrance uuid) RETURNS uuid LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 1
    RETURN (SELECT line_id FROM finance_bridge_transaction WHERE id = encumbrance);

CREATE FUNCTION reports_vendor_of(encumbrance uuid) RETURNS uuid LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 1
    RETURN (
        SELECT vendor_id FROM orders_purchaseorder
        WHERE id = (SELECT order_id FROM finance_bridge_transaction WHERE id = encumbrance)
    );

CREATE VIEW reports_entry AS
SELECT
    entry.id, entry.kind, entry.created_at, entry.fiscal_year_id, entry.expense_class_id,
    entry.invoice_id, entry.invoice_line_id,
    CASE entry.kind WHEN 'Credit' THEN entry.to_fund_id ELSE entry.from_fund_id END AS fund_id,
    CASE entry.kind WHEN 'Credit' THEN -entry.amount ELSE entry.amount END AS amount,
    coalesce(
        entry.line_id, billing.order_line_id, reports_line_of(coalesce(entry.awaited_id, entry.settled_id))
    ) AS line_id,
    coalesce(
        invoice.vendor_id, ordered.vendor_id, reports_vendor_of(coalesce(entry.awaited_id, entry.settled_id))
    ) AS vendor_id
FROM finance_bridge_transaction AS entry
LEFT JOIN invoices_invoiceline AS billing ON billing.id = entry.invoice_line_id
LEFT JOIN invoices_invoice AS invoice ON invoice.id = entry.invoice_id
LEFT JOIN orders_purchaseorder AS ordered ON ordered.id = entry.order_id
WHERE entry.kind IN ('Encumbrance', 'Pending payment', 'Payment', 'Credit') AND entry.amount <> 0;

CREATE VIEW reports_placedentry AS
SELECT
    entry.*, coalesce(holding.location_id, place.location_id) AS location_id,
    coalesce(place.share_from, 0) AS share_from, coalesce(place.share_to, 1) AS share_to
FROM reports_entry AS entry
LEFT JOIN orders_orderline AS line ON line.id = entry.line_id
LEFT JOIN LATERAL (
    SELECT
        (spot ->> 'holdingId')::uuid AS holding_id, (spot ->> 'locationId')::uuid AS location_id,
        (sum(copies) OVER (ORDER BY at) - copies) / sum(copies) OVER () AS share_from,
        sum(copies) OVER (ORDER BY at) / sum(copies) OVER () AS share_to
    FROM jsonb_array_elements(line.document -> 'locations') WITH ORDINALITY AS spots(spot, at),
    LATERAL (
        SELECT greatest(1, coalesce((spot ->> 'quantityPhysical')::numeric, 0)
            + coalesce((spot ->> 'quantityElectronic')::numeric, 0)) AS copies
    ) AS counted
) AS place ON true
LEFT JOIN inventory_bridge_holding AS holding ON holding.id = place.holding_id;
"""


class Migration(migrations.Migration):
    dependencies = [
        ("reports", "0001_initial"),
        ("finance_bridge", "0005_recorded_facts"),
        ("inventory_bridge", "0001_initial"),
        ("invoices", "0004_recorded_facts"),
        ("orders", "0005_recorded_facts"),
    ]

    operations = [migrations.RunSQL(VIEWS, "DROP FUNCTION reports_line_of, reports_vendor_of CASCADE")]
