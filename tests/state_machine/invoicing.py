"""What staff do to invoices, and at the year end."""

from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from core.ids import new_id
from finance_bridge.invoices.api import INVOICE_LINES, INVOICES
from finance_bridge.invoices.models import Invoice, InvoiceLine
from finance_bridge.invoices.services import create_invoices
from tests.finance_bridge.billing import add_next_year, invoice_body, roll_over
from tests.state_machine import books as paper
from tests.state_machine.books import CANCELLED, OPEN, cents, halves, in_dollars, now
from tests.state_machine.steps import AMOUNTS, DAY, Chooser, Step, distributions, rate_of, scaled


class Invoicing(Chooser):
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
