"""The columns that Quire keeps beside FOLIO's documents, worked out from what has come in before."""

from collections.abc import Callable, Sequence
from typing import Any

from config.move_in._reading import Candidate, keep_derived
from core.accounts.models import User
from core.records import group_by
from core.times import now_text
from finance_bridge import funds
from finance_bridge.invoices.models import Invoice, InvoiceLine, InvoiceStatus
from finance_bridge.invoices.numbers import invoice_numbers
from finance_bridge.models import FiscalYear
from finance_bridge.rollover.models import Rollover
from inventory_bridge import services as inventory
from inventory_bridge.hrids import assign_hrids
from inventory_bridge.models import Holding, Instance, Item
from orders import numbers, pricing
from orders.custom_fields import complete_field
from orders.models import CustomField, OrderLine, PurchaseOrder
from orders.money._payments import paid_status, payment_status
from orders.statuses import CANCELLED, COMPLETE, FINAL_PAYMENT, Payment, Receipt, Workflow

Batch = Sequence[Candidate]


def complete(model: Any, batch: Batch, *, is_last_try: bool) -> None:
    """One that lacks a number waits for the last try, so that it cannot draw a number that is yet to come."""
    if number := _NUMBERS.get(model):
        unnumbered = [each for each in batch if not getattr(each.record, number)]
        for each in unnumbered:
            each.must_wait = not is_last_try
        if is_last_try:
            _draw_numbers(model, [each.record for each in unnumbered])
    if model in (OrderLine, InvoiceLine):
        _place_lines(model, batch, is_last_try)
    if step := _STEPS.get(model):
        step([each for each in batch if each.goes_on])


def _draw_numbers(model: Any, records: Sequence[Any]) -> None:
    if model is Invoice:
        for invoice, number in zip(records, invoice_numbers(len(records)), strict=True):
            invoice.number = number
    elif model is PurchaseOrder:
        for order in records:
            order.number = f"{order.prefix}{numbers.next_number()}{order.suffix}"
    else:
        assign_hrids(records)


def _place_lines(model: Any, batch: Batch, is_last_try: bool) -> None:
    parent, key = ("order_id", "poLineNumber") if model is OrderLine else ("invoice_id", "invoiceLineNumber")
    siblings = model.objects.filter(**{f"{parent}__in": {getattr(each.record, parent) for each in batch}})
    taken: dict[str, set[int]] = {}
    for parent_id, position in siblings.values_list(parent, "position"):
        taken.setdefault(parent_id, set()).add(position)
    for each in batch:
        used, given = taken.setdefault(getattr(each.record, parent), set()), each.data.get(key, "")
        digits = given.rpartition("-")[2]
        position = int(digits) if digits.isdecimal() and len(digits) < 7 else 0
        if not position or position in used:
            if not is_last_try:
                each.must_wait = True
                continue
            position = max(used, default=0) + 1
            if given:
                each.changes.append(f"Its number {given} is taken or unusable, so it is now line {position}.")
            if model is OrderLine:
                each.record.number = ""
            else:
                each.record.document[key] = str(position)
        used.add(position)
        each.record.position = position


def _users(batch: Batch) -> None:
    names = {each.record.username.lower() for each in batch if each.record.username}
    taken = set(User.objects.filter(username__lower__in=names).values_list("username__lower", flat=True))
    for each in batch:
        user = each.record
        user.set_unusable_password()
        if user.username and user.username.lower() in taken:
            user.username = f"{user.username}-{user.id[:8]}"
            each.changes.append(f"Another user has its username, so it is now {user.username}.")


def _years(batch: Batch) -> None:
    for each in batch:
        funds.complete_year(each.record)


def _custom_fields(batch: Batch) -> None:
    for each in batch:
        if not each.record.ref_id:
            complete_field(each.record)


def _rollovers(batch: Batch) -> None:
    for each in batch:
        each.record.ended_at = each.record.updated_at


def _instances(batch: Batch) -> None:
    for each in batch:
        inventory._derive_instance(each.record, "")
        each.record.document.pop("statusUpdatedDate", None)
        keep_derived(each.record, each.data, each.arrival.document)


def _holdings(batch: Batch) -> None:
    for holding in (each.record for each in batch):
        holding.effective_location_id = holding.temporary_location_id or holding.location_id


def _items(batch: Batch) -> None:
    holdings, now = Holding.objects.by_id(each.record.holding_id for each in batch), now_text()
    for each in batch:
        inventory._derive_item(each.record, holdings[each.record.holding_id], now)
        keep_derived(each.record, each.data, each.arrival.document)


def _orders(batch: Batch) -> None:
    for order in (each.record for each in batch):
        order.closed_itself = order.status == Workflow.CLOSED and order.close_reason == COMPLETE
        was_placed = order.status == Workflow.CLOSED and bool(order.date_ordered or order.closed_itself)
        order.is_placed = was_placed or order.status == Workflow.OPEN


def _lines(batch: Batch) -> None:
    lines: list[OrderLine] = [each.record for each in batch]
    orders = PurchaseOrder.objects.by_id(line.order_id for line in lines)
    billed = InvoiceLine.objects.filter(order_line_id__in=[line.id for line in lines])
    paid = group_by(billed.filter(status=InvoiceStatus.PAID), "order_line_id")
    for line in lines:
        line.holding_ids = sorted({entry["holdingId"] for entry in line.locations if "holdingId" in entry})
    unindexed = [line for line in lines if not line.document.get("searchLocationIds")]
    holdings = Holding.objects.filter(id__in={each for line in unindexed for each in line.holding_ids})
    shelves = dict(holdings.values_list("id", "location_id"))
    for line in unindexed:
        places = (
            entry.get("locationId") or shelves.get(entry.get("holdingId", "")) for entry in line.locations
        )
        line.document["searchLocationIds"] = list(dict.fromkeys(filter(None, places)))
    for each, line in zip(batch, lines, strict=True):
        line.order = orders[line.order_id]
        line.number = line.number or f"{line.order.number}-{line.position}"
        if "poLineEstimatedPrice" not in line.cost:
            line.estimated_price = pricing.estimated_price(line.cost)
        _explain_statuses(line, paid.get(line.id, []), each.changes)


def _explain_statuses(line: OrderLine, paid: Sequence[InvoiceLine], changes: list[str]) -> None:
    """A payment status that the invoices do not lead to is kept as the staff's word."""
    order, status = line.order, line.payment_status
    if order.status == Workflow.CLOSED and order.close_reason == CANCELLED and status in FINAL_PAYMENT:
        awaited = Receipt.ONGOING if order.is_ongoing else Receipt.AWAITING
        before = (awaited if order.is_placed else Receipt.PENDING).value
        line.cancelled_from = before if line.receipt_status == Receipt.CANCELLED else line.receipt_status
    if payment_status(line, paid) != status:
        line.stated_payment, line.stated_despite = status, sorted({each.invoice_id for each in paid})
        if paid and status not in FINAL_PAYMENT and (due := paid_status(paid)) != Payment.AWAITING:
            changes.append(f"Its invoices make it {due.value}. It stays {status}, as if staff had said so.")


_NUMBERS = {PurchaseOrder: "number", Invoice: "number", Instance: "hrid", Holding: "hrid", Item: "hrid"}
_STEPS: dict[Any, Callable[[Batch], None]] = {
    User: _users,
    FiscalYear: _years,
    CustomField: _custom_fields,
    Rollover: _rollovers,
    Instance: _instances,
    Holding: _holdings,
    Item: _items,
    PurchaseOrder: _orders,
    OrderLine: _lines,
}
