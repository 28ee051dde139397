"""Order lines against their funds, encumbrances and invoices."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from django.db.models import Exists, OuterRef

from core.batches import batched
from core.money import ZERO
from core.records import group_by
from core.verify import CHUNK, Findings
from finance_bridge._billed import charges_for
from finance_bridge._encumbrances import left_behind
from finance_bridge._holding import Holding, holdings
from finance_bridge.claims import share_held, share_of
from finance_bridge.exchange import convert
from finance_bridge.invoices.models import InvoiceLine
from finance_bridge.models import Budget, BudgetStatus, EncumbranceStatus, Fund, Transaction
from finance_bridge.years import Calendar
from orders.models import OrderLine
from orders.money._payments import paid_lines, payment_status
from orders.money.following import links, request_for
from orders.statuses import Payment, Workflow


def lines_match_encumbrances() -> Findings:
    calendar, fund_ids = Calendar(), set(Fund.objects.values_list("id", flat=True))
    closed = set(Budget.objects.filter(status=BudgetStatus.CLOSED).values_list("fund", "fiscal_year"))
    for batch in batched(OrderLine.objects.select_related("order").iterator(CHUNK), CHUNK):
        ids, paid = [line.id for line in batch], paid_lines(batch)
        encumbrances = list(Transaction.objects.filter(line_id__in=ids))
        by_line, charges = group_by(encumbrances, "line_id"), charges_for(ids, encumbrances)
        for line in batch:
            if line.payment_status != (status := payment_status(line, paid.get(line.id, []))):
                yield line, f"It is {line.payment_status}, but staff and its invoices make it {status}."
            held, bills = by_line.get(line.id, []), [bill for _, bill in charges.get(line.id, ())]
            facts = replace(request_for(line).facts(links(line)), is_cancelled=status == Payment.CANCELLED)
            behind = left_behind(held, facts.linked, calendar)
            due = holdings(facts, held, bills, calendar.years, behind)
            # A closed budget, and a year that the line has left behind, may have stood still for a time.
            live = [
                each
                for each in held
                if (each.from_fund_id, each.fiscal_year_id) not in closed and each.id not in behind
            ]
            for message in (*_link_faults(line, held, fund_ids), *_holding_faults(line, live, due)):
                yield line, message


def _link_faults(line: OrderLine, held: Sequence[Transaction], fund_ids: set[str]) -> Iterator[str]:
    by_id, is_open = {each.id: each for each in held}, line.order.status == Workflow.OPEN
    linked = []
    for each in line.distributions:
        if is_open and each["fundId"] not in fund_ids:
            yield f"It names the fund {each['fundId']}, which does not exist."
        elif "encumbrance" not in each:
            if is_open:
                yield f"Its order is open, but it has no encumbrance on the fund {each['fundId']}."
        elif (encumbrance := by_id.get(each["encumbrance"])) is None:
            yield f"It names the encumbrance {each['encumbrance']}, which is not one of its own."
        elif share_held(encumbrance) != share_of(each):
            yield f"{encumbrance} is on another fund or expense class than its distribution."
        else:
            linked.append(encumbrance)
    if is_open and linked and len(linked) == len(line.distributions):
        yield from _amount_faults(line, linked)


def _amount_faults(line: OrderLine, linked: Sequence[Transaction]) -> Iterator[str]:
    currency = linked[0].currency
    price = convert(line.estimated_price, Decimal(linked[0].rate or 1), currency)
    initial = {each.id: each.initial or ZERO for each in linked}
    if abs((total := sum(initial.values(), ZERO)) - price) > request_for(line).leeway(linked[0]):
        yield f"It costs {price} {currency}, but its encumbrances began with {total}."


def _holding_faults(
    line: OrderLine, live: Sequence[Transaction], due: Mapping[str, Holding]
) -> Iterator[str]:
    status, named = line.order.status, links(line)
    for each in live:
        if each.order_id != line.order_id or each.order_status != status:
            yield f"{each} says that its order is {each.order_id} and {each.order_status}, not {status}."
        if status != Workflow.OPEN and each.amount:
            yield f"Its order is {status}, but {each} holds {each.amount}."
        elif status == Workflow.OPEN and each.id in named and each.status == EncumbranceStatus.PENDING:
            yield f"Its order is open, but {each} is still pending."
        elif each.amount and each.id not in named and not due[each.id].amount:
            yield f"{each} holds {each.amount} for a fund that the line does not name."
        elif each.amount != due[each.id].amount:
            yield f"{each} holds {each.amount}, but the line and its invoices leave it {due[each.id].amount}."


def money_has_its_order_line() -> Findings:
    gone = ~Exists(OrderLine.objects.filter(id=OuterRef("line_id")))
    for held in Transaction.objects.filter(gone, line_id__isnull=False, document__source="PoLine"):
        yield held, f"Its order line {held.line_id} does not exist."
    unknown = ~Exists(OrderLine.objects.filter(id=OuterRef("order_line_id")))
    for billed in InvoiceLine.objects.filter(unknown, order_line_id__isnull=False):
        yield billed, f"Its order line {billed.order_line_id} does not exist."
