"""A locked invoice with all of its lines, and the one path by which a draft is checked and saved."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from django.db.models import Q
from django.utils import timezone

from acqunits.protection import check_units
from core import controls, store
from core.actors import Actor
from core.api import Verb
from core.errors import BadRequest, Invalid, NotFound
from core.jsonio import Json, put
from core.records import group_by
from finance_bridge._holding import encumbrance_for
from finance_bridge.books import funds_of
from finance_bridge.claims import share_of
from finance_bridge.distributions import check_classes_of_year, check_expense_classes
from finance_bridge.invoices import _duplicates, adjustments
from finance_bridge.invoices.models import Invoice, InvoiceLine, OrderInvoice
from finance_bridge.invoices.signals import BilledLine, checking_lines, locking_orders
from finance_bridge.models import Budget, BudgetStatus, Fund, Transaction
from finance_bridge.years import Calendar

PAYEE = ("vendorId", "accountNo", "accountingCode")
APPROVED_CONTENT = (
    *PAYEE,
    "paymentMethod",
    "batchGroupId",
    "currency",
    "exchangeRate",
    "operationMode",
    "fiscalYearId",
    "adjustments",
)


@dataclass
class Orders:
    """The locked orders that some invoices bill."""

    lines: dict[str, BilledLine] = field(default_factory=dict)
    fund_ids: set[str] = field(default_factory=set)

    def lock(self, line_ids: Iterable[str | None], *, with_funds: bool = False) -> None:
        if wanted := set(filter(None, line_ids)) - self.lines.keys():
            locking_orders.send(Invoice, line_ids=wanted, with_funds=with_funds, orders=self)

    @property
    def budgets(self) -> Q:
        """Selects every budget that these orders hold money in or, if locked `with_funds`, may come to."""
        order_ids = {each.order_id for each in self.lines.values()}
        return Q(fund__in=self.fund_ids) | funds_of(Q(order_id__in=order_ids))

    def numbers(self, lines: Iterable[InvoiceLine | None]) -> dict[str, str]:
        """The PO numbers of the orders that these invoice lines bill, by order id."""
        billed = (self.lines.get(line.order_line_id or "") for line in lines if line)
        return {each.order_id: each.po_number for each in billed if each}


@dataclass
class Bill:
    invoice: Invoice
    orders: Orders
    lines: list[InvoiceLine] = field(default_factory=list)
    removed: list[InvoiceLine] = field(default_factory=list)

    def add(self, data: Json) -> InvoiceLine:
        invoice = self.invoice
        line = InvoiceLine.build(data, invoice=invoice, position=invoice.next_line_number)
        line.document["invoiceLineNumber"] = str(line.position)
        invoice.next_line_number += 1
        self.lines.append(line)
        return line

    def line(self, line_id: str) -> InvoiceLine:
        for line in self.lines:
            if line.id == line_id:
                return line
        raise InvoiceLine.missing(line_id)

    @property
    def adjustment_shares(self) -> list[Json]:
        return [
            each for charge in adjustments.standalone(self.invoice) for each in charge["fundDistributions"]
        ]

    @property
    def shares(self) -> list[Json]:
        """Every fund distribution on the invoice."""
        return [*(each for line in self.lines for each in line.distributions), *self.adjustment_shares]

    @property
    def revised_lines(self) -> list[InvoiceLine]:
        """Those that are new, or bill something else or another amount, or to other funds."""
        return [line for line in self.lines if line.has_changed() and _terms(line) != _terms(line.previous)]

    @property
    def is_revised(self) -> bool:
        """Whether anything has changed that an approver answers for."""
        invoice, before = self.invoice, self.invoice.previous
        if before is None or self.removed or self.revised_lines:
            return True
        now, then = invoice.content(), before.content()
        return any((now.get(path) or None) != (then.get(path) or None) for path in APPROVED_CONTENT)

    @property
    def lines_to_state(self) -> list[str]:
        """The order lines that `poLinePaymentStatus` is about: the open, one-time ones that this finishes."""
        billed = (line.order_line_id for line in self.lines if line.releases)
        return [each for each in billed if each and self.orders.lines[each].is_open_one_time]


def lock_bill(invoice_id: str, also_billing: str | None = None, *, with_funds: bool = False) -> Bill:
    """Lock the orders that an invoice bills, then the invoice, or refuse with a 404."""
    orders, lines = Orders(), InvoiceLine.objects.filter(invoice=invoice_id).order_by("position")
    billed = list(lines.values_list("order_line_id", "document__fundDistributions"))
    # A line may draw on an order's encumbrance without naming the order line.
    named = [each.get("encumbrance") for line_id, shares in billed if not line_id for each in shares or ()]
    orders.lock([*(line_id for line_id, _ in billed), *_lines_of(named), also_billing], with_funds=with_funds)
    bill = Bill(Invoice.objects.find(invoice_id, lock=True), orders, list(lines))
    for line in bill.lines:
        line.invoice = bill.invoice
    # A line may have been added while this waited for the invoice.
    named = [each.get("encumbrance") for each in bill.adjustment_shares]
    orders.lock([*(line.order_line_id for line in bill.lines), *_lines_of(named)], with_funds=with_funds)
    return bill


def _lines_of(encumbrance_ids: Iterable[str | None]) -> list[str | None]:
    return [each.line_id for each in Transaction.objects.by_id(encumbrance_ids).values()]


class Budgets:
    """The active budgets that some fund distributions may be charged to. They are read, not locked."""

    def __init__(self, shares: Iterable[Json]) -> None:
        self.funds = Fund.objects.select_related("ledger").by_id(each["fundId"] for each in shares)
        active = Budget.objects.filter(fund__in=self.funds, status=BudgetStatus.ACTIVE)
        self._active = {
            (each.fund_id, each.fiscal_year_id): each for each in active.select_related("fund", "fiscal_year")
        }
        self._calendar: Calendar | None = None

    def fund(self, fund_id: str) -> Fund:
        if (fund := self.funds.get(fund_id)) is None:
            raise NotFound("fundsNotFound", f"There is no fund with the id {fund_id}.", fundIds=fund_id)
        return fund

    def current_year(self, shares: Collection[Json], code: str = "multipleFiscalYears") -> str:
        self._calendar = calendar = self._calendar or Calendar()
        years: dict[str, str] = {}
        for fund in (self.fund(each["fundId"]) for each in shares):
            if (year := calendar.current(fund.ledger.first_year_id)) is None:
                message = f"The fund {fund} has no current fiscal year, and so no budget."
                raise NotFound("budgetNotFoundByFundId", message, fund=fund.id)
            years[year.id] = f"{fund} ({year})"
        if len(years) > 1:
            message = f"An invoice has one fiscal year, but its funds differ: {', '.join(years.values())}."
            raise Invalid(code, message)
        return next(iter(years))

    def get(self, fund_id: str, year_id: str, *, year_was_chosen: bool = True) -> Budget:
        fund = self.fund(fund_id)
        if not fund.account_number:
            message = f"The fund {fund} needs an externalAccountNo before it can be invoiced."
            raise BadRequest("externalAccountNoIsMissing", message, fundIds=fund_id)
        if budget := self._active.get((fund_id, year_id)):
            return budget
        raise no_budget(fund, year_id, year_was_chosen=year_was_chosen)

    def check(self, invoice: Invoice, shares: Collection[Json]) -> list[tuple[Budget, str | None]]:
        """Settle the invoice's year and write the funds' codes. Returns each budget and class used."""
        if not shares:
            return []
        year_id, chosen = invoice.fiscal_year_id or self.current_year(shares), bool(invoice.fiscal_year_id)
        uses = []
        for share in shares:
            budget = self.get(share["fundId"], year_id, year_was_chosen=chosen)
            share["code"] = budget.fund.code
            uses.append((budget, share.get("expenseClassId")))
        invoice.fiscal_year_id = year_id
        return uses


def no_budget(fund: Fund, year_id: str, *, year_was_chosen: bool = True) -> NotFound:
    message = f"The fund {fund} has no active budget in the invoice's fiscal year."
    message += " Make that budget active, or use an invoice or credit note of the current year."
    if year_was_chosen:
        return NotFound(
            "budgetNotFoundByFundIdAndFiscalYearId", message, fundId=fund.id, fiscalYearId=year_id
        )
    return NotFound("budgetNotFoundByFundId", message, fund=fund.id)


def charging(line: InvoiceLine | None) -> list[tuple[object, ...]]:
    """What a line's distributions say, without the members that Quire keeps."""
    names = ("fundId", "expenseClassId", "distributionType", "value")
    return [tuple(map(each.get, names)) for each in line.distributions] if line else []


def _terms(line: InvoiceLine | None) -> object:
    return line and (
        line.order_line_id or line.encumbrance_ids,
        line.quantity,
        line.sub_total,
        line.total,
        charging(line),
    )


def refuse_hidden_funds(shares: Iterable[Json], actor: Actor) -> None:
    funds = Fund.objects.filter(id__in={each["fundId"] for each in shares})
    check_units(Verb.READ, funds.values_list("unit_ids", flat=True), actor)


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
    """Follow a change of fiscal year, and drop or mend a link to another fund's or year's encumbrance."""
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
