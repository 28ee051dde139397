"""Random histories of a library, checked after every step against books that are kept independently.

A step is one action of staff, and `QUIRE_MACHINE_STEPS` sets how many are taken in all.
A failure prints its history.
"""

import os
from collections import Counter
from contextlib import contextmanager
from random import Random

import pytest
from django.db import transaction

from core.errors import Refusal
from finance_bridge.models import Budget, Transaction
from inventory_bridge.models import Item
from orders.models import OrderLine
from receiving.models import Piece
from tests.consistency import assert_consistent
from tests.state_machine.books import CANCELLED, CLOSED, OPEN
from tests.state_machine.invoicing import Invoicing
from tests.state_machine.ordering import Ordering
from tests.state_machine.steps import NotApplicable

STEPS = int(os.environ.get("QUIRE_MACHINE_STEPS", 800))
STEPS_IN_A_HISTORY, HISTORIES_IN_A_TEST = 80, 5
WEIGHTS = {
    "order": 4,
    "move": 8,
    "edit": 6,
    "cancel_line": 2,
    "restore_line": 4,
    "set_payment_status": 2,
    "release": 2,
    "unrelease": 5,
    "receive": 7,
    "unreceive": 2,
    "add_or_delete_piece": 2,
    "delete": 1,
    "enter_invoice": 12,
    "approve": 20,
    "pay": 16,
    "cancel_invoice": 7,
    "switch_release": 3,
    "roll_over": 2,
    "law_of_cancelling": 4,
    "law_of_any_order": 5,
}
# What staff may be told in this small world. Any other refusal is a fault.
EXPECTED_REFUSALS = {
    "fundCannotBePaid",
    "budgetRestrictedEncumbranceError",
    "budgetRestrictedExpendituresError",
    "budgetNotFoundByFundIdAndFiscalYearId",
    "deleteWithExpendedAmount",
    "orderRelatesToInvoice",
    "poLineHasRelatedApprovedInvoice",
}
# A test goes on with further histories until chance has given it each of these.
MUST_BE_TRIED = ("pay", "cancel_invoice", "law_of_cancelling", "law_of_any_order")
FIGURES = ("encumbered", "awaiting_payment", "expenditures", "credits")


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def held_in(state):
    return {key: row[0] for key, row in state["encumbrances"].items() if row[0]}


class Staff(Ordering, Invoicing):
    """Every verb."""


class History:
    def __init__(self, library, funds, seed, tally):
        self.random, self.tally = Random(seed), tally
        self.staff = Staff(library, funds, self.random)
        self.books, self.available, self.steps = self.staff.books, {}, 0

    def is_accepted(self, *actions):
        try:
            for action in actions:
                self.steps += 1
                action()
        except Refusal as refusal:
            if not {each.code for each in refusal.problems} <= EXPECTED_REFUSALS:
                raise
            return False
        except NotApplicable:
            self.steps -= 1
            return False
        return True

    def go_on(self):
        while True:
            [name] = self.random.choices(list(WEIGHTS), WEIGHTS.values())
            name = name if self.books.orders else "order"
            if name.startswith("law"):
                if getattr(self, name)():
                    break
            elif (name != "order" or len(self.books.orders) < 4) and (step := getattr(self.staff, name)()):
                print(step.name)
                if self.is_accepted(step.do):
                    step.note()
                    self.books.carry_again()
                else:
                    print("  refused")
                    if name == "approve":
                        step.invoice.status = "Put aside"
                    name = "refused"
                self.check(name, step)
                break
        self.tally[name] += 1

    def state(self):
        """All that Quire says of the money and the statuses, without the ids that it makes up."""
        years = {year["id"]: index for index, year in enumerate(self.staff.years)}
        held = Transaction.objects.filter(kind="Encumbrance")
        order = ("order__status", "order__document__closeReason__reason")
        lines = OrderLine.objects.values_list("id", *order, "receipt_status", "payment_status", "document")
        return {
            "encumbrances": {
                (line_id, years[year_id], fund_id): tuple(rest)
                for line_id, year_id, fund_id, *rest in held.values_list(
                    "line_id", "fiscal_year", "from_fund", "amount", "status", "initial"
                )
            },
            "budgets": {
                (years[each.fiscal_year_id], each.fund_id): each.figures for each in Budget.objects.all()
            },
            "statuses": {row[0]: (*row[1:-1], row[-1]["cost"]["poLineEstimatedPrice"]) for row in lines},
        }

    def check(self, name, step):
        state = self.state()
        assert state["statuses"] == self.books.statuses()
        assert held_in(state) == self.books.holdings()
        assert self.books.budgets() == {
            (*key, figure): amount
            for key, figures in state["budgets"].items()
            for figure in FIGURES
            if (amount := getattr(figures, figure))
        }
        before, self.available = self.available, {key: e.available for key, e in state["budgets"].items()}
        for key, left in self.available.items():
            is_exempt = name == "roll_over" or key[0] in self.books.closed_years
            assert is_exempt or left >= min(before.get(key, 0), 0), "a budget is overdrawn"
        if not step.invoice and name != "enter_invoice":
            self.check_pieces()

    def check_pieces(self):
        pieces = list(
            Piece.objects.values_list("line", "status", "holding", "item", "item__status", "item__holding")
        )
        items = Item.objects.filter(line_id__isnull=False).values_list("line_id", "id")
        assert {(each[0], each[3]) for each in pieces} == set(items)
        places = dict(OrderLine.objects.values_list("id", "document__locations"))
        for line in self.books.lines:
            own = [each for each in pieces if each[0] == line.id]
            is_off = line.order.status == CLOSED or CANCELLED in (line.receipt, line.payment)
            awaited = ("Expected", "Order closed" if is_off else "On order")
            due = {("Received", "In process"): line.received, awaited: line.copies - line.received}
            due[awaited] *= line.order.is_placed
            assert Counter((each[1], each[4]) for each in own) == +Counter(due)
            assert all(each[2] == each[5] for each in own)
            if line.order.status == OPEN:
                placed = Counter()
                for entry in places[line.id]:
                    placed[entry["holdingId"]] += entry["quantity"]
                assert Counter(each[2] for each in own) == placed

    def law_of_cancelling(self):
        """Approving an invoice, perhaps paying it, and cancelling it leaves everything as it was."""
        if not (step := self.staff.approve()):
            return False
        # Of a past year's invoice, staff are asked what its lines become, and their answer stands.
        is_past, move = step.invoice.year < self.books.year, self.staff.move_invoice
        moves = ["Approved", *self.random.choice([[], ["Paid"]]), CANCELLED]
        print("law of cancelling", step.name, moves)
        before = self.state()
        with undone():
            said = "No Change" if is_past else None
            if self.is_accepted(
                *(lambda each=each: move(step.invoice, each, payment_status=said) for each in moves)
            ):
                assert self.state() == before
                return True
        return False

    def law_of_any_order(self):
        """Something that staff do and something that an invoice does end alike, whichever comes first."""
        staff = self.staff
        billing = self.random.choice([staff.approve, staff.pay, staff.cancel_invoice, staff.switch_release])()
        if not billing or (
            billing.invoice and billing.invoice.year < self.books.year and "approve" not in billing.name
        ):
            return False
        staff.focus = self.random.choice(billing.orders)
        choices = [staff.move, staff.move, staff.edit, staff.cancel_line, staff.release, staff.receive]
        other = self.random.choice([*choices, staff.approve, staff.pay])()
        staff.focus = None
        if not other or (other.invoice and other.invoice in (billing.invoice, None)):
            return False
        if other.invoice and other.invoice.year < self.books.year and "approve" not in other.name:
            return False
        print("law of any order", billing.name, other.name)
        if not (ends := self.both_ways(billing, other)):
            return False
        if other.name.startswith("edit") and ends[0]["statuses"][other.orders[0].lines[0].id][0] == CLOSED:
            # Paying may close the order before the edit. Its encumbrances then catch up when it reopens.
            assert ends[0] | {"encumbrances": None} == ends[1] | {"encumbrances": None}
            assert held_in(ends[0]) == held_in(ends[1])
            if not (ends := self.both_ways(billing, other, lambda: staff.reopen(other.orders[0]))):
                return False
        assert ends[0] == ends[1]
        return True

    def both_ways(self, one, other, *then):
        """The states that the two orders of doing them lead to, unless one is refused."""
        ends = []
        for first, second in ((one, other), (other, one)):
            with undone():
                if not self.is_accepted(first.do, second.do, *then):
                    return None
                ends.append(self.state())
        return ends


@pytest.mark.django_db
@pytest.mark.parametrize("seed", range(-(-STEPS // (STEPS_IN_A_HISTORY * HISTORIES_IN_A_TEST))))
def test_quire_agrees_with_independent_books_and_keeps_the_two_laws(library, seed):
    funds = [library.add_fund(amount)["id"] for amount in (5000, 5000, 500)]
    first_year, tally = library.year, Counter()

    for number in range(2 * HISTORIES_IN_A_TEST):
        if number >= HISTORIES_IN_A_TEST and all(map(tally.get, MUST_BE_TRIED)):
            break
        print(f"\nHistory {seed}.{number}")
        with undone():
            history = History(library, funds, f"{seed}.{number}", tally)
            while history.steps < STEPS_IN_A_HISTORY:
                history.go_on()
            assert_consistent()
        library.year = first_year

    assert tally["refused"] < tally.total() / 5
    assert all(map(tally.get, MUST_BE_TRIED))
