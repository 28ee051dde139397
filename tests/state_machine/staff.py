"""What staff do. Each step is chosen at random, and is done in Quire and then noted in the `Books`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from core.ids import new_id
from finance_bridge.invoices.api import INVOICE_LINES, INVOICES
from finance_bridge.invoices.models import Invoice, InvoiceLine
from finance_bridge.invoices.services import create_invoices
from finance_bridge.models import Transaction
from finance_bridge.transactions import set_released
from orders.api.orders import LINES, ORDERS
from orders.models import OrderLine, PurchaseOrder
from receiving.api.pieces import PIECES
from receiving.arrivals import Receipt, receive_pieces
from receiving.models import Piece
from tests.finance_bridge.billing import add_next_year, invoice_body, roll_over
from tests.state_machine import books as paper
from tests.state_machine.books import CANCELLED, CLOSED, OPEN, PENDING, RATES, cents, halves, in_dollars, now

DAY = timedelta(days=1)
PRICES = ["0", "0.01", "10.50", "33.33", "120.00"]
AMOUNTS = ["-40", "-5", "0", "4.99", "10.50", "60", "150"]
SPLITS = [(100,), (100,), (50, 50), (Decimal("33.3"), Decimal("66.7"))]


@dataclass
class Step:
    name: str
    do: Callable
    note: Callable
    # The orders that it concerns.
    orders: tuple = ()
    invoice: paper.Invoice | None = None


def scaled(amount, currency):
    return cents(Decimal(amount) * (150 if currency == "JPY" else 1), currency)


def rate_of(currency):
    return {} if currency == "USD" else {"exchangeRate": RATES[currency]}


def distributions(funds):
    return [{"fundId": fund, "distributionType": "percentage", "value": v} for fund, v in funds.items()]


class Staff:
    """Each method returns a `Step`, or None if there is nothing to do it to."""

    def __init__(self, library, funds, random):
        self.library, self.funds, self.random, self.actor = library, funds, random, library.api.actor
        self.books, self.years = paper.Books(), [library.year]
        # When set, only this order and its invoices are picked.
        self.focus = None

    def pick(self, things):
        return self.random.choice(things) if (things := list(things)) else None

    def some_line(self, fits=lambda line: True):
        return self.pick(e for e in self.books.lines if fits(e) and self.focus in (None, e.order))

    def some_invoice(self, *statuses):
        return self.pick(
            each
            for each in self.books.invoices
            if each.status in statuses and (self.focus is None or self.focus in self.orders_of(each))
        )

    def orders_of(self, invoice):
        return tuple(dict.fromkeys(each.line.order for each in invoice.billings if each.line))

    def some_funds(self):
        split = self.pick(SPLITS)
        return dict(zip(self.random.sample(self.funds, len(split)), split, strict=True))

    def settled(self, name, do, note, *orders, **options):
        """A step after which orders may close or reopen themselves."""

        def note_and_settle():
            before = [order.finished() for order in orders]
            note()
            for order, finished in zip(orders, before, strict=True):
                order.settle(finished, self.books.year, **options)

        return Step(name, do, note_and_settle, orders)

    def edit_line(self, line, change):
        stored = OrderLine.objects.get(id=line.id).as_json()
        LINES.update(line.id, stored | change(stored), actor=self.actor)

    def order(self):
        order, status = paper.Order(new_id(), self.random.random() < 0.25), self.pick([PENDING, OPEN, OPEN])
        for _ in range(self.pick([1, 1, 2])):
            currency, word = self.pick(["USD", "USD", "EUR", "JPY"]), self.pick([None] * 5 + [paper.FREE])
            terms = self.pick([1, 1, 2, 3]), scaled(self.pick(PRICES), currency), currency, self.some_funds()
            order.lines.append(paper.Line(new_id(), order, *terms, word))
        bodies = [
            self.library.line_body(
                each.copies,
                each.unit_price,
                id=each.id,
                cost={"currency": each.currency, **rate_of(each.currency)},
                fundDistribution=distributions(each.funds),
                paymentStatus=each.word or PENDING,
            )
            for each in order.lines
        ]
        kind = {"orderType": "Ongoing", "ongoing": {}} if order.is_ongoing else {}
        body = self.library.order_body(*bodies, status=status, id=order.id, reEncumber=True, **kind)

        def note():
            self.books.orders.append(order)
            if status == OPEN:
                order.move(OPEN, None, self.books.year)

        return Step(f"order {order}", lambda: ORDERS.create(body, actor=self.actor), note)

    def move(self):
        """Open, unopen, close, cancel or reopen."""
        if not (line := self.some_line()):
            return None
        order, was = line.order, line.order.status
        status = self.pick(each for each in (PENDING, OPEN, OPEN, OPEN, CLOSED, CLOSED) if each != was)
        reason, deletes = self.pick([CANCELLED, "Lack of funds"]), self.pick([True, False])
        change = {
            "workflowStatus": status,
            **({"closeReason": {"reason": reason}} if status == CLOSED else {}),
        }

        def do():
            stored = PurchaseOrder.objects.get(id=order.id)
            if stored.status != was:
                raise NotApplicable
            ORDERS.update(order.id, stored.as_json() | change, actor=self.actor, delete_holdings=deletes)

        return Step(
            f"move {order.id} {change}", do, lambda: order.move(status, reason, self.books.year), (order,)
        )

    def edit(self):
        """Give a line another price, other funds, or both."""
        if not (line := self.some_line()):
            return None
        price = scaled(self.pick(PRICES), line.currency)
        funds = self.pick([line.funds, self.some_funds()])

        def change(stored):
            cost = {**stored["cost"], "listUnitPrice": price, "fyroAdjustmentAmount": 0}
            return {"cost": cost, "fundDistribution": distributions(funds)}

        def note():
            before = line.terms
            line.unit_price, line.adjustment, line.funds = price, 0, funds
            if line.order.status == OPEN and line.terms != before:
                line.encumber(self.books.year)
            elif line.order.status == PENDING:
                line.order.drop_unnamed(line, self.books.year)

        return Step(
            f"edit {line.id} {price} {funds}", lambda: self.edit_line(line, change), note, (line.order,)
        )

    def cancel_line(self):
        if not (line := self.some_line(lambda each: CANCELLED not in (each.receipt, each.payment))):
            return None
        change = {"receiptStatus": CANCELLED, "paymentStatus": CANCELLED}

        def note():
            line.receipt, line.receipt_by_hand = CANCELLED, True
            line.say(CANCELLED)

        return self.settled(
            f"cancel {line.id}", lambda: self.edit_line(line, lambda _: change), note, line.order
        )

    def restore_line(self):
        line = self.some_line(lambda each: each.receipt == each.payment == CANCELLED and each.order.is_placed)
        if not line:
            return None
        order = line.order
        receipt, payment = (paper.ONGOING,) * 2 if order.is_ongoing else (line.by_pieces(), paper.UNPAID)
        change = {"receiptStatus": receipt, "paymentStatus": payment}

        def note():
            finished = order.finished()
            line.receipt, line.receipt_by_hand, line.receipt_before_cancelling = receipt, True, None
            line.say(payment)
            order.settle(finished, self.books.year, is_restored=True)
            if order.status == OPEN:
                order.resume(line, self.books.year, by_staff=True)

        return Step(f"restore {line.id}", lambda: self.edit_line(line, lambda _: change), note, (order,))

    def set_payment_status(self):
        status = self.pick([paper.UNPAID, paper.PART_PAID, paper.PAID, paper.FREE])
        line = self.some_line(lambda e: e.payment not in (status, CANCELLED) and not e.order.is_ongoing)
        if not line or line.receipt_before_cancelling:
            return None
        change = {"paymentStatus": status}
        return self.settled(
            f"set {line.id} {status}",
            lambda: self.edit_line(line, lambda _: change),
            lambda: line.say(status),
            line.order,
        )

    def encumbrance(self, line, fund):
        return Transaction.objects.get(line_id=line.id, fiscal_year=self.years[-1]["id"], from_fund=fund)

    def release(self):
        if not (line := self.some_line(lambda each: self.books.year in each.years)):
            return None
        fund = self.pick(line.years[self.books.year].shares)

        def do():
            set_released(self.encumbrance(line, fund).id, released=True, actor=self.actor)

        def note():
            line.years[self.books.year].shares[fund].released_by = "staff"

        return Step(f"release {line.id} {fund}", do, note, (line.order,))

    def unrelease(self):
        if not (line := self.some_line(lambda each: each.order.status == OPEN and each.payment != CANCELLED)):
            return None
        fund = self.pick(line.funds)
        if (held := self.encumbrance(line, fund)).status != "Released":
            return None

        def note():
            share = line.years[self.books.year].shares[fund]
            share.released_by = None
            share.despite = {each.invoice.id for each in line.bills("Approved", "Paid") if each.is_final}

        return Step(
            f"unrelease {line.id} {fund}",
            lambda: set_released(held.id, released=False, actor=self.actor),
            note,
        )

    def piece_of(self, line, status):
        return Piece.objects.filter(line=line.id, status=status).earliest("created_at")

    def receive(self):
        if not (line := self.some_line(lambda each: each.order.is_placed and each.received < each.copies)):
            return None
        details = self.pick([{}, {"locationId": self.library.annex}])
        return self._arrival("receive", line, +1, "Expected", details=details)

    def unreceive(self):
        line = self.some_line(lambda each: each.order.is_placed and each.received)
        return line and self._arrival("unreceive", line, -1, "Received", item_status=None)

    def _arrival(self, name, line, change, status, **options):
        def do():
            receipt = Receipt(line.id, self.piece_of(line, status).id, **options)
            assert [each.problem for each in receive_pieces([receipt], actor=self.actor)] == [None]

        def note():
            line.received += change
            line.count_pieces()

        return self.settled(f"{name} {line.id}", do, note, line.order)

    def add_or_delete_piece(self):
        if not (line := self.some_line(lambda each: each.order.status == OPEN and not each.adjustment)):
            return None
        change = self.pick([+1, -1]) if line.copies > max(line.received, 1) else +1
        deletes = self.pick([True, False])

        def do():
            if change < 0:
                PIECES.delete(self.piece_of(line, "Expected").id, actor=self.actor, delete_holding=deletes)
                return
            twin = Piece.objects.filter(line=line.id).earliest("created_at")
            body = {"poLineId": line.id, "titleId": twin.title_id, "holdingId": twin.holding_id}
            PIECES.create({**body, "format": "Physical"}, actor=self.actor, create_item=True)

        def note():
            before = line.terms
            line.copies += change
            line.count_pieces()
            if line.terms != before:
                line.encumber(self.books.year)

        return self.settled(f"{change:+} piece {line.id}", do, note, line.order)

    def delete(self):
        """What holds money in a closed budget cannot be deleted."""
        line = self.some_line(
            lambda line: not any(any((e.closed_with or {}).values()) for e in line.years.values())
        )
        if len(self.books.lines) < 3 or not line:
            return None
        order = line.order
        if len(order.lines) == 1:
            return Step(
                f"delete {order.id}",
                lambda: ORDERS.delete(order.id, actor=self.actor),
                lambda: self.books.orders.remove(order),
            )

        def note():
            order.lines.remove(line)
            order.settle(set(), self.books.year)

        return Step(f"delete {line.id}", lambda: LINES.delete(line.id, actor=self.actor), note)

    def enter_invoice(self):
        """One or two lines, perhaps with shipping or tax, for this year or one whose budgets are open."""
        if not (first := self.some_line()):
            return None
        books, currency = self.books, self.pick(["USD", "USD", "EUR", "JPY"])
        year = self.pick(
            [books.year, *(each for each in range(books.year + 1) if each not in books.closed_years)]
        )
        invoice = paper.Invoice(new_id(), year)
        lines = self.pick([[first], [first], [first, self.some_line()], [first, None]])
        amounts = [scaled(self.pick(AMOUNTS), currency) for _ in lines]
        adjustments, extras = self._adjustments(invoice, amounts, currency)
        bodies = []
        for line, amount, extra in zip(lines, amounts, extras, strict=True):
            funds = self.pick([line.funds] * 3 + [self.some_funds()]) if line else self.some_funds()
            charges = in_dollars(amount + extra, currency, funds)
            billing = paper.Billing(invoice, line, self.pick([True, False]), charges, id=new_id())
            invoice.billings.append(billing)
            body = {"id": billing.id, "description": "Books", "quantity": 1, "subTotal": amount}
            body |= {"releaseEncumbrance": billing.is_final, "fundDistributions": distributions(funds)}
            bodies.append(body | ({"poLineId": line.id} if line else {}))
        terms = {"currency": currency, **rate_of(currency), "fiscalYearId": self.years[year]["id"]}
        body = invoice_body(self.library, id=invoice.id, adjustments=adjustments, **terms)

        def note():
            books.invoices.append(invoice)
            for each in invoice.billings:
                if each.line:
                    each.line.billings.append(each)

        name = f"enter {invoice.id} {body} {bodies}"
        return Step(name, lambda: create_invoices([(body, bodies)], actor=self.actor), note)

    def _adjustments(self, invoice, amounts, currency):
        """The invoice's adjustments, and what they add to each of its lines."""
        nothing, fee = [0] * len(amounts), scaled("7.25", currency)
        terms = {"description": "Extra", "type": "Amount", "value": fee}
        match self.pick(["none", "none", "shipping", "fee", "included tax", "tax"]):
            case "shipping":
                return [{**terms, "prorate": "By line"}], halves(fee, [1] * len(amounts), currency)
            case "fee":
                funds = self.some_funds()
                invoice.billings.append(paper.Billing(invoice, None, False, in_dollars(fee, currency, funds)))
                return [{**terms, "fundDistributions": distributions(funds)}], nothing
            case "included tax":
                return [{**terms, "relationToTotal": self.pick(["Included in", "Separate from"])}], nothing
            case "tax" if all(cents(each / 10, currency) == each / 10 for each in amounts):
                tax = {**terms, "type": "Percentage", "value": 10, "prorate": "By amount"}
                return [tax], [each / 10 for each in amounts]
        return [], nothing

    def move_invoice(self, invoice, status, **options):
        stored = Invoice.objects.get(id=invoice.id).as_json()
        INVOICES.update(invoice.id, stored | {"status": status}, actor=self.actor, **options)

    def approve(self):
        if not (invoice := self.some_invoice(OPEN)):
            return None

        def note():
            invoice.status, invoice.approved_at = "Approved", now()

        name, orders = f"approve {invoice.id}", self.orders_of(invoice)
        return Step(name, lambda: self.move_invoice(invoice, "Approved"), note, orders, invoice)

    def pay(self):
        return self._settle(self.some_invoice("Approved"), "Paid")

    def cancel_invoice(self):
        return self._settle(self.some_invoice("Approved", "Paid"), CANCELLED)

    def _settle(self, invoice, status):
        if not invoice:
            return None
        books, billings = self.books, [each for each in invoice.billings if each.line]
        said = self.pick([paper.PAID, paper.PAID, paper.PART_PAID, paper.UNPAID, "No Change"])
        said = said if invoice.year < books.year else None

        def note():
            final = [e for e in billings if e.is_final and e.line.order.status == OPEN]
            final = [e for e in final if said and not e.line.order.is_ongoing]
            before = {each.line: each.line.payment for each in final}
            invoice.status, invoice.paid_at = status, now()
            for each in final:
                each.said = said
            for line, was in before.items():
                if line.word not in (CANCELLED, paper.FREE) and not line.receipt_before_cancelling:
                    line.say(was if said == "No Change" else said)
            if status == CANCELLED:
                books.invoices.remove(invoice)
                for each in billings:
                    each.line.billings.remove(each)

        step = self.settled(
            f"{status} {invoice.id} {said}",
            lambda: self.move_invoice(invoice, status, payment_status=said),
            note,
            *self.orders_of(invoice),
        )
        return self._in_any_year(step, invoice)

    def _in_any_year(self, step, invoice):
        def note(first=step.note):
            statuses = {order: order.status for order in step.orders}
            first()
            lines = {each.line for each in invoice.billings if each.line}
            lines |= {line for order, was in statuses.items() if order.status != was for line in order.lines}
            self.books.settle_in_closed_year(invoice, lines)

        step.note, step.invoice = note, invoice
        return step

    def switch_release(self):
        """Change whether an approved or paid invoice line is the final one."""
        invoice = self.some_invoice("Approved", "Paid")
        if not invoice:
            return None
        billing = self.pick(each for each in invoice.billings if each.line)
        is_final = not billing.is_final

        def do():
            stored = InvoiceLine.objects.get(id=billing.id).as_json()
            INVOICE_LINES.update(billing.id, stored | {"releaseEncumbrance": is_final}, actor=self.actor)

        def note():
            billing.is_final = is_final

        return self.settled(f"switch {billing.id} {is_final}", do, note, billing.line.order)

    def roll_over(self):
        if self.books.year == 2 or not self.books.invoices:
            return None
        basis, increase = self.pick(["Remaining", "InitialAmount"]), Decimal(self.pick([0, "-3.3", 5]))
        closes = self.pick([True, False])

        def do():
            self.years.append(year := add_next_year(self.library))
            roll_over(self.library, year, basis, increase, needCloseBudgets=closes)
            ended = timezone.now() - timedelta(days=40 - 10 * len(self.years))
            self.library.api.edit(f"/finance/fiscal-years/{self.library.year['id']}", periodEnd=ended - DAY)
            self.library.api.edit(f"/finance/fiscal-years/{year['id']}", periodStart=ended)
            self.library.year = year

        return Step(
            f"roll over {basis} {increase} {closes}",
            do,
            lambda: self.books.roll_over(basis, increase, closes),
        )


class NotApplicable(Exception):
    """Something else has come between choosing a step and doing it."""
