"""Correcting what `verify` names, as far as it follows from other records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from django.db import transaction

from core.actors import SYSTEM
from core.errors import Refusal
from core.money import rounded
from core.operations import operation
from core.verify import Fault
from finance_bridge._recounting import recount_budget
from finance_bridge.invoices import _evidence
from finance_bridge.models import Budget, Transaction
from orders.models import OrderLine, PurchaseOrder
from orders.tasks import create_order_inventory, encumber_orders
from receiving.models import Piece

# How a record that is named leads to its order.
_ORDER_OF = ((OrderLine, "order_id"), (Piece, "line__order_id"), (Transaction, "order_id"))


@dataclass
class Repair:
    """What is done, or would be, to one order or budget."""

    label: str
    faults: list[Fault]
    changes: list[str] = field(default_factory=list)
    refusal: Refusal | None = None


def faults_by_order(faults: Sequence[Fault]) -> dict[str, list[Fault]]:
    order_of: dict[str, str] = {}
    for model, path in _ORDER_OF:
        order_of |= model.objects.filter(id__in={each.record_id for each in faults}).values_list("id", path)
    known = set(PurchaseOrder.objects.filter(id__in=set(order_of.values())).values_list("id", flat=True))
    known -= _in_doubt(faults)
    found: dict[str, list[Fault]] = {}
    for each in faults:
        if (order_id := order_of.get(each.record_id, "")) in known:
            found.setdefault(order_id, []).append(each)
    return found


def _in_doubt(faults: Sequence[Fault]) -> set[str]:
    """The orders that rest on an altered record. Bringing them in step with it would make it look right."""
    checks = {check.__name__ for check in _evidence.CHECKS}
    line_ids = _evidence.lines_resting_on({each.record_id for each in faults if each.check in checks})
    return set(OrderLine.objects.filter(id__in=line_ids).values_list("order_id", flat=True))


def repair_orders(faults: Sequence[Fault], *, commit: bool) -> Iterator[Repair]:
    """Each order is a short transaction of its own, so the library can work meanwhile."""
    for order_id, named in faults_by_order(faults).items():
        with transaction.atomic():
            repair = Repair(f"Order {PurchaseOrder.objects.find(order_id, lock=True)}", named)
            before = _state(order_id)
            try:
                with operation():
                    create_order_inventory([order_id])
                    encumber_orders([order_id])
            except Refusal as refusal:
                repair.refusal = refusal
            repair.changes = _differences(before, _state(order_id))
            transaction.set_rollback(not commit)
        yield repair


def repair_budgets(faults: Sequence[Fault], *, commit: bool) -> Iterator[Repair]:
    for budget in Budget.objects.filter(id__in={each.record_id for each in faults}):
        with transaction.atomic():
            before, after = (each.sums() for each in recount_budget(budget.id, actor=SYSTEM))
            transaction.set_rollback(not commit)
        named = [each for each in faults if each.record_id == budget.id]
        yield Repair(f"Budget {budget}", named, _differences(before, after))


def _state(order_id: str) -> dict[str, object]:
    """What staff would want to know of a change to an order."""
    order = PurchaseOrder.objects.find(order_id)
    state: dict[str, object] = {"status": " ".join(filter(None, (order.status, order.close_reason)))}
    numbers = {}
    for line in order.lines.order_by("position"):
        numbers[line.id] = line.number
        state |= {
            f"{line} price": line.estimated_price,
            f"{line} payment": line.payment_status,
            f"{line} receipt": line.receipt_status,
            f"{line} instance": line.instance_id,
            f"{line} holdings": ", ".join(each.get("holdingId", "none") for each in line.locations),
            f"{line} encumbrances": ", ".join(e.get("encumbrance", "none") for e in line.distributions),
        }
    for piece in Piece.objects.filter(line__order=order).select_related("item").order_by("created_at"):
        place = piece.item.holding_id if piece.item else "no item"
        state[f"{numbers[piece.line_id]} piece {piece.id}"] = f"title {piece.title_id}, holding {place}"
    for held in Transaction.objects.filter(line_id__in=numbers).select_related("from_fund", "fiscal_year"):
        name = f"{numbers[held.line_id or '']} on {held.from_fund} in {held.fiscal_year}"
        name += f" ({held.expense_class})" if held.expense_class_id else ""
        state[f"{name}, order"] = held.order_status
        amount, initial, invoiced = (
            rounded(each or 0, held.currency) for each in (held.amount, held.initial, held.invoiced)
        )
        state[name] = f"holds {amount} of {initial} ({held.status}), with {invoiced} invoiced"
    return state


def _differences(before: dict[str, object], after: dict[str, object]) -> list[str]:
    return [
        f"{key}: {before.get(key, 'none')} -> {after.get(key, 'none')}"
        for key in {**before, **after}
        if before.get(key) != after.get(key)
    ]
