"""The one path by which a draft is checked and saved."""

from collections.abc import Iterable, Sequence

from django.utils import timezone

from core import controls, store
from core.actors import Actor
from core.errors import NotFound
from core.jsonio import put
from core.records import group_by
from finance_bridge._holding import encumbrance_for
from finance_bridge.claims import share_of
from finance_bridge.distributions import check_classes_of_year, check_expense_classes
from finance_bridge.invoices import _duplicates, adjustments
from finance_bridge.invoices._bill import Bill, charging
from finance_bridge.invoices._budgets import Budgets, refuse_hidden_funds
from finance_bridge.invoices.models import Invoice, InvoiceLine, OrderInvoice
from finance_bridge.invoices.signals import checking_lines
from finance_bridge.models import Transaction


def check_controls(invoices: Sequence[Invoice], lines: Iterable[InvoiceLine], actor: Actor) -> None:
    """Look for repeats of these invoices' numbers, and compare these lines with their orders."""
    if invoices:
        controls.check("duplicateInvoice", _duplicates.repeats(invoices, actor), actor=actor)
    if billing := [line for line in lines if line.order_line_id or line.encumbrance_ids]:
        checking_lines.send(InvoiceLine, lines=billing, actor=actor)


def relink(lines: Iterable[InvoiceLine], year_id: str | None, encumbrances: Iterable[Transaction]) -> None:
    """Point each distribution of a line that bills an order line at that line's encumbrance on its fund."""
    held = group_by((each for each in encumbrances if each.fiscal_year_id == year_id), "line_id")
    for line in lines:
        for share in line.distributions if line.order_line_id else ():
            found = encumbrance_for(share_of(share), held.get(line.order_line_id, ()))
            put(share, "encumbrance", found and found.id)


def save_drafts(bills: Sequence[Bill], *, actor: Actor) -> None:
    """Check what changed on invoices that are not yet approved, total them and save them."""
    recharged = [
        [line for line in bill.lines if line.has_changed() and charging(line) != charging(line.previous)]
        for bill in bills
    ]
    shares = [[each for line in lines for each in line.distributions] for lines in recharged]
    adjusted = (bill.adjustment_shares for bill in bills if not bill.invoice.keeps("adjustments"))
    refuse_hidden_funds((each for group in (*shares, *adjusted) for each in group), actor)
    undated = [bill for bill in bills if bill.adjustment_shares and not bill.invoice.fiscal_year_id]
    budgets = Budgets(
        each for group in (*shares, *(bill.adjustment_shares for bill in undated)) for each in group
    )
    for bill in undated:
        bill.invoice.fiscal_year_id = budgets.current_year(
            bill.adjustment_shares, "multipleAdjustmentsFiscalYears"
        )
    check_expense_classes(
        [use for bill, group in zip(bills, shares, strict=True) for use in budgets.check(bill.invoice, group)]
    )
    # A line that is given funds has the expense classes of the invoice's adjustments checked with its own.
    check_classes_of_year(
        (each, bill.invoice.fiscal_year_id)
        for bill, group in zip(bills, shares, strict=True)
        for each in (bill.adjustment_shares if group else ())
    )
    for bill in bills:
        adjustments.add_up(bill.invoice, bill.lines)
    _keep_links_true(bills)
    added, gone = _order_links(bills)
    check_controls(
        [bill.invoice for bill in bills if _duplicates.is_renumbered(bill.invoice)],
        (line for bill in bills for line in _lines_to_check(bill)),
        actor,
    )
    for bill in bills:
        if bill.is_revised:
            bill.invoice.revised_at = timezone.now()
    save_bills(bills, actor=actor)
    store.save(added, actor=actor)
    store.delete(gone, actor=actor)


def _lines_to_check(bill: Bill) -> list[InvoiceLine]:
    """A line whose share of the shipping alone has changed is not warned of again."""
    if bill.invoice.column_has_changed("vendor_id") or bill.invoice.column_has_changed("currency"):
        return bill.lines
    changed = ("order_line_id", "sub_total")
    return [
        line
        for line in bill.revised_lines
        if any(map(line.column_has_changed, changed)) or not line.keeps("quantity") or line.draws_anew
    ]


def save_bills(bills: Sequence[Bill], *, actor: Actor) -> None:
    for bill in bills:
        for line in bill.lines:
            line.status = bill.invoice.status
    store.delete([line for bill in bills for line in bill.removed], actor=actor)
    store.save([record for bill in bills for record in (bill.invoice, *bill.lines)], actor=actor)


def _keep_links_true(bills: Sequence[Bill]) -> None:
    """Follow a change of fiscal year, and drop or fix a link to another fund's or year's encumbrance."""
    moved = {bill.invoice.id for bill in bills if _year_changed(bill.invoice)}
    lines = [line for bill in bills for line in bill.lines if line.invoice_id in moved or line.has_changed()]
    named = Transaction.objects.by_id(
        each.get("encumbrance") for line in lines for each in line.distributions
    )
    years = {bill.invoice.id: bill.invoice.fiscal_year_id for bill in bills}
    astray = []
    for line in lines:
        links = [(each, named.get(each.get("encumbrance", ""))) for each in line.distributions]
        for share, held in links:
            if held is None or held.from_fund_id != share["fundId"]:
                share.pop("encumbrance", None)
        other_year = any(held and held.fiscal_year_id != years[line.invoice_id] for _, held in links)
        if line.order_line_id and (other_year or line.invoice_id in moved):
            astray.append(line)
    encumbrances = list(Transaction.objects.filter(line_id__in=[line.order_line_id for line in astray]))
    for invoice_id, group in group_by(astray, "invoice_id").items():
        relink(group, years[invoice_id], encumbrances)


def _year_changed(invoice: Invoice) -> bool:
    before = invoice.previous
    return before is not None and before.fiscal_year_id not in (None, invoice.fiscal_year_id)


def _order_links(bills: Sequence[Bill]) -> tuple[list[OrderInvoice], list[OrderInvoice]]:
    """Keep `poNumbers` true. Returns the links to orders that must be added, and those that must go."""
    stored = OrderInvoice.objects.filter(
        invoice__in=[bill.invoice.id for bill in bills if not bill.invoice.is_new]
    )
    links = {(link.invoice_id, link.order_id): link for link in stored}
    added, gone = [], []
    for bill in bills:
        invoice = bill.invoice
        for line in bill.lines:
            if line.order_line_id and line.order_line_id not in bill.orders.lines:
                message = f"There is no order line with the id {line.order_line_id}."
                raise NotFound("poLineNotFound", message, field="poLineId", poLineId=line.order_line_id)
        now = bill.orders.numbers(bill.lines)
        before = bill.orders.numbers(
            [*bill.removed, *(line.previous for line in bill.lines if line.has_changed())]
        )
        dropped = {order_id: number for order_id, number in before.items() if order_id not in now}
        kept = [number for number in invoice.po_numbers if number not in dropped.values()]
        invoice.po_numbers = list(dict.fromkeys([*kept, *now.values()]))
        added += [
            OrderInvoice(invoice=invoice, order_id=each) for each in now if (invoice.id, each) not in links
        ]
        gone += [links[invoice.id, each] for each in dropped if (invoice.id, each) in links]
    return added, gone
