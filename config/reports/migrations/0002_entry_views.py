from django.db import migrations

VIEWS = """
CREATE VIEW reports_entry AS
SELECT
    entry.id, entry.kind, entry.created_at, entry.fiscal_year_id, entry.expense_class_id,
    entry.invoice_id, entry.invoice_line_id,
    CASE entry.kind WHEN 'Credit' THEN entry.to_fund_id ELSE entry.from_fund_id END AS fund_id,
    CASE entry.kind WHEN 'Credit' THEN -entry.amount ELSE entry.amount END AS amount,
    coalesce(entry.line_id, billing.order_line_id, drawn.line_id) AS line_id
FROM finance_bridge_transaction AS entry
LEFT JOIN invoices_invoiceline AS billing ON billing.id = entry.invoice_line_id
LEFT JOIN finance_bridge_transaction AS drawn ON drawn.id = coalesce(entry.awaited_id, entry.settled_id)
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

    operations = [migrations.RunSQL(VIEWS, "DROP VIEW reports_placedentry, reports_entry")]
