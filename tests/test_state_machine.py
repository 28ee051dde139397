"""Any sequence of staff actions leaves budgets, invoices, pieces, items and statuses consistent."""

from collections import Counter
from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from core.errors import Refusal
from finance_bridge.invoices.api import INVOICES
from finance_bridge.invoices.models import Invoice, InvoiceLine
from finance_bridge.invoices.services import create_invoices
from finance_bridge.models import Budget, Transaction
from inventory_bridge.models import Item
from orders.api.orders import LINES, ORDERS, present_composite
from orders.models import OrderLine, PurchaseOrder
from receiving.api.pieces import PIECES
from receiving.arrivals import Receipt, receive_pieces
from receiving.models import Piece
from tests.consistency import assert_consistent
from tests.finance_bridge.billing import add_next_year, begin_year, charge, invoice_body, roll_over
from tests.orders.builders import share

PRICES = st.sampled_from(["0", "0.01", "10.50", "33.33", "120.00"])
SPLITS = st.sampled_from([(100,), (0, 100), (50, 50), (Decimal("33.3"), Decimal("66.7"))])
LINE_TERMS = st.tuples(st.integers(1, 3), PRICES, SPLITS, st.booleans())
PICK = st.integers(0, 11)
# What staff may be told in this small world. Any other refusal is a fault.
EXPECTED_REFUSALS = {
    "fundCannotBePaid",
    "budgetIsNotActiveOrPlanned",
    "budgetRestrictedEncumbranceError",
    "budgetRestrictedExpendituresError",
    "budgetNotFoundByFundIdAndFiscalYearId",
    "deleteWithExpendedAmount",
    "orderRelatesToInvoice",
    "poLineHasRelatedApprovedInvoice",
    "poLinePaymentStatusNotPresent",
    "lastPiece",
    "pieceRelatedOrderDataIsNotValid",
    "compositeOrderMissingPoLines",
}


def one_of(rows, pick):
    rows = list(rows.order_by("created_at"))
    return rows[pick % len(rows)] if rows else None


def contents():
    return [
        list(model.objects.order_by("id").values())
        for model in (PurchaseOrder, OrderLine, Piece, Item, Budget, Transaction, Invoice)
    ]


class Acquisitions(RuleBasedStateMachine):
    def __init__(self, library, funds):
        super().__init__()
        self.library, self.funds, self.actor = library, funds, library.api.actor
        self.savepoint, self.first_year = transaction.savepoint(), library.year
        self.reopened = set()

    def teardown(self):
        try:
            assert_consistent()
        finally:
            transaction.savepoint_rollback(self.savepoint)
            self.library.year = self.first_year

    def attempt(self, action, *arguments, **options):
        before = contents()
        try:
            action(*arguments, actor=self.actor, **options)
        except Refusal as refusal:
            codes, message = {each.code for each in refusal.problems}, str(refusal)
        else:
            return
        assert codes <= EXPECTED_REFUSALS, message
        assert contents() == before

    def shares(self, split):
        return [share(fund, percent) for fund, percent in zip(self.funds, split, strict=False) if percent]

    @initialize(terms=LINE_TERMS)
    def first_order(self, terms):
        self.order([terms], "Open")

    @rule(lines=st.lists(LINE_TERMS, min_size=1, max_size=2), status=st.sampled_from(["Pending", "Open"]))
    def order(self, lines, status):
        bodies = [
            self.library.line_body(
                copies,
                price,
                fundDistribution=self.shares(split),
                paymentStatus="Payment Not Required" if is_free else "Pending",
            )
            for copies, price, split, is_free in lines
        ]
        self.attempt(ORDERS.create, self.library.order_body(*bodies, status=status, reEncumber=True))

    @rule(
        pick=PICK,
        status=st.sampled_from(["Pending", "Open", "Closed"]),
        reason=st.sampled_from(["Cancelled", "Lack of funds"]),
        delete_holdings=st.booleans(),
    )
    def move(self, pick, status, reason, delete_holdings):
        """Open, unopen, close, cancel or reopen."""
        if order := one_of(PurchaseOrder.objects.exclude(status=status), pick):
            closing = {"closeReason": {"reason": reason}} if status == "Closed" else {}
            if (order.status, status) == ("Closed", "Open"):
                self.reopened.add(order.id)
            body = present_composite(order) | {"workflowStatus": status, **closing}
            self.attempt(ORDERS.update, order.id, body, delete_holdings=delete_holdings)

    @rule(pick=PICK, price=PRICES, split=SPLITS)
    def edit(self, pick, price, split):
        if line := one_of(OrderLine.objects, pick):
            cost = {**line.cost, "listUnitPrice": Decimal(price)}
            self.attempt(
                LINES.update, line.id, line.as_json() | {"cost": cost, "fundDistribution": self.shares(split)}
            )

    @rule(pick=PICK, elsewhere=st.booleans())
    def receive(self, pick, elsewhere):
        if piece := one_of(Piece.objects.filter(status="Expected"), pick):
            details = {"locationId": self.library.annex} if elsewhere else {}
            (outcome,) = receive_pieces([Receipt(piece.line_id, piece.id, details=details)], actor=self.actor)
            assert outcome.problem is None

    @rule(pick=PICK)
    def unreceive(self, pick):
        if piece := one_of(Piece.objects.filter(status="Received"), pick):
            self.attempt(receive_pieces, [Receipt(piece.line_id, piece.id, item_status=None)])

    @rule(pick=PICK)
    def add_piece(self, pick):
        if piece := one_of(Piece.objects, pick):
            body = {"poLineId": piece.line_id, "titleId": piece.title_id, "format": "Physical"}
            self.attempt(PIECES.create, {**body, "holdingId": piece.holding_id}, create_item=True)

    @rule(pick=PICK, delete_holding=st.booleans())
    def delete_piece(self, pick, delete_holding):
        if piece := one_of(Piece.objects.filter(status="Expected"), pick):
            self.attempt(PIECES.delete, piece.id, delete_holding=delete_holding)

    @precondition(lambda self: OrderLine.objects.count() > 2)
    @rule(pick=PICK, whole=st.booleans())
    def delete(self, pick, whole):
        line = one_of(OrderLine.objects, pick)
        self.attempt(*((ORDERS.delete, line.order_id) if whole else (LINES.delete, line.id)))

    @rule(
        pick=PICK,
        amount=st.sampled_from(["-5", "0", "4.99", "150"]),
        release=st.booleans(),
        pay=st.booleans(),
    )
    def invoice(self, pick, amount, release, pay):
        if line := one_of(OrderLine.objects, pick):
            billed = charge(self.library, amount, line.as_json(), release=release)
            [invoice] = create_invoices([(invoice_body(self.library), [billed])], actor=self.actor)
            self.move_invoice(invoice, "Approved")
            if pay and Invoice.objects.get(id=invoice.id).status == "Approved":
                self.move_invoice(Invoice.objects.get(id=invoice.id), "Paid")

    def move_invoice(self, invoice, status):
        self.attempt(INVOICES.update, invoice.id, invoice.as_json() | {"status": status})

    @rule(pick=PICK)
    def pay(self, pick):
        if invoice := one_of(Invoice.objects.filter(status="Approved"), pick):
            self.move_invoice(invoice, "Paid")

    @rule(pick=PICK)
    def cancel_invoice(self, pick):
        if invoice := one_of(Invoice.objects.filter(status__in=["Approved", "Paid"]), pick):
            self.move_invoice(invoice, "Cancelled")

    @precondition(lambda self: self.library.year == self.first_year)
    @rule(increase=st.sampled_from([0, "-3.3"]), closes=st.booleans())
    def roll_over(self, increase, closes):
        year = add_next_year(self.library)
        roll_over(self.library, year, "Remaining", increase, needCloseBudgets=closes)
        begin_year(self.library, year)

    @invariant()
    def an_open_line_holds_exactly_its_price_until_it_is_billed(self):
        this_year = Transaction.objects.filter(fiscal_year=self.library.year["id"])
        for line in OrderLine.objects.select_related("order"):
            holds = sum(each.amount for each in this_year.filter(line_id=line.id))
            is_due = line.order.status == "Open" and line.payment_status != "Cancelled"
            price = line.estimated_price if is_due else 0
            is_billed = InvoiceLine.objects.filter(order_line_id=line.id).exclude(status="Open").exists()
            assert 0 <= holds <= price if is_billed else holds == price

    @invariant()
    def budgets_carry_exactly_the_invoices_and_are_never_overdrawn(self):
        budgets = [budget.figures for budget in Budget.objects.all()]
        totals = Counter()
        for invoice in Invoice.objects.all():
            totals[invoice.status] += invoice.total

        assert sum(each.awaiting_payment for each in budgets) == totals["Approved"]
        assert sum(each.expenditures - each.credits for each in budgets) == totals["Paid"]
        assert all(each.available >= 0 for each in budgets)

    @invariant()
    def lines_pieces_and_items_agree(self):
        for line in OrderLine.objects.select_related("order"):
            pieces = list(line.pieces.select_related("item"))
            received = sum(piece.status == "Received" for piece in pieces)
            assert {piece.item_id for piece in pieces} == set(
                Item.objects.filter(line_id=line.id).values_list("id", flat=True)
            )
            for piece in pieces:
                awaited = "Order closed" if line.order.status == "Closed" or line.is_cancelled else "On order"
                assert piece.item.status == ("In process" if piece.status == "Received" else awaited)
                assert piece.item.holding_id == piece.holding_id
            if line.order.status == "Open":
                placed = Counter()
                for entry in line.locations:
                    placed[entry["holdingId"]] += entry["quantity"]
                assert Counter(piece.holding_id for piece in pieces) == placed
                assert len(pieces) == line.cost["quantityPhysical"]
                by_pieces = {0: "Awaiting Receipt", len(pieces): "Fully Received"}.get(
                    received, "Partially Received"
                )
                # Reopening by hand leaves even a complete line partial.
                reopened = "Partially Received" if received and line.order_id in self.reopened else by_pieces
                assert line.receipt_status in (by_pieces, reopened, "Cancelled")


@pytest.mark.django_db
def test_any_sequence_of_actions_keeps_the_library_consistent(library):
    funds = [library.add_fund(300), library.add_fund(200)]

    run_state_machine_as_test(
        lambda: Acquisitions(library, funds),
        settings=settings(max_examples=25, stateful_step_count=20, phases=[Phase.generate]),
    )
