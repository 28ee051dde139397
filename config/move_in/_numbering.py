"""New numbers go on from the highest that has moved in."""

from typing import Any

from core import jsonio
from core._sql import execute
from core.jsonio import Json
from finance_bridge.invoices.models import Invoice, Voucher
from finance_bridge.models._numbers import UsedVoucherNumber
from inventory_bridge.models import Holding, Instance, Item
from orders.models import PurchaseOrder

_WITHOUT_AFFIXES = """substr(
    left(number, length(number) - length(coalesce(document ->> 'poNumberSuffix', ''))),
    length(coalesce(document ->> 'poNumberPrefix', '')) + 1
)"""
# The sequence, and where a record has its number. A longer number is an ISBN or a date that staff typed in.
_DRAWN = {
    PurchaseOrder: ("orders_po_number", _WITHOUT_AFFIXES, "^([0-9]{1,7})$"),
    Invoice: ("invoices_invoice_number", "number", "^([0-9]{1,15})$"),
    Voucher: ("invoices_voucher_number", "number", "^[A-Za-z]*([0-9]{1,15})$"),
    Instance: ("hrid_instances", "hrid", "^[^0-9]*0*([0-9]{1,11})$"),
    Holding: ("hrid_holdings", "hrid", "^[^0-9]*0*([0-9]{1,11})$"),
    Item: ("hrid_items", "hrid", "^[^0-9]*0*([0-9]{1,11})$"),
}
NUMBERED = tuple(_DRAWN)


def go_on_from_source(checked: Json, given: Json) -> None:
    """The source has given HRIDs to much that does not move, and a catalogue may match on them."""
    for kind in ("instances", "holdings", "items"):
        current = jsonio.dig(given, f"{kind}.currentNumber")
        used = checked[kind]["startNumber"] - 1
        if isinstance(current, int) and current < 10**11:
            used = max(used, current)
        execute(f"SELECT setval('hrid_{kind}', %s) FROM hrid_{kind} WHERE %s >= last_value", [used, used])


def go_on_from_highest(model: Any, only_id: str | None = None) -> None:
    if model not in _DRAWN:
        return
    (sequence, number, pattern), table = _DRAWN[model], model._meta.db_table
    rows, chosen = (f"{table} WHERE id = %s", [only_id]) if only_id else (table, [])
    execute(
        f"SELECT setval(%s, highest) FROM {sequence},"
        f" (SELECT max(substring({number} FROM %s)::bigint) AS highest FROM {rows}) AS moved"
        " WHERE highest >= last_value",
        [sequence, pattern, *chosen],
    )
    if model is Voucher:
        execute(
            f"INSERT INTO {UsedVoucherNumber._meta.db_table} (number, voucher_id)"
            f" SELECT lower(number), id FROM {rows} ORDER BY created_at ON CONFLICT DO NOTHING",
            chosen,
        )
