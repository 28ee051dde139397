"""A locked invoice with all of its lines, and the orders that it bills."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from django.db.models import Q

from core.jsonio import Json
from finance_bridge.books import funds_of
from finance_bridge.invoices import adjustments
from finance_bridge.invoices.models import Invoice, InvoiceLine
from finance_bridge.invoices.signals import BilledLine, locking_orders
from finance_bridge.models import Transaction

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


def lock_bill(
    invoice_id: str, also_billing: str | None = None, *, with_funds: bool = False, also: Iterable[str] = ()
) -> Bill:
    """Lock the orders that an invoice bills, then the invoice, or refuse with a 404."""
    orders, lines = Orders(), InvoiceLine.objects.filter(invoice=invoice_id).order_by("position")
    billed = list(lines.values_list("order_line_id", "document__fundDistributions"))
    # A line may draw on an order's encumbrance without naming the order line.
    named = [each.get("encumbrance") for line_id, shares in billed if not line_id for each in shares or ()]
    orders.lock(
        [*(line_id for line_id, _ in billed), *_lines_of(named), also_billing, *also], with_funds=with_funds
    )
    bill = Bill(Invoice.objects.find(invoice_id, lock=True), orders, list(lines))
    for line in bill.lines:
        line.invoice = bill.invoice
    # A line may have been added while this waited for the invoice.
    named = [each.get("encumbrance") for each in bill.adjustment_shares]
    orders.lock([*(line.order_line_id for line in bill.lines), *_lines_of(named)], with_funds=with_funds)
    return bill


def _lines_of(encumbrance_ids: Iterable[str | None]) -> list[str | None]:
    return [each.line_id for each in Transaction.objects.by_id(encumbrance_ids).values()]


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
