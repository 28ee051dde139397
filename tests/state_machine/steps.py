"""A step is chosen at random, done in Quire, and then noted in the `Books`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal

from tests.state_machine import books as paper
from tests.state_machine.books import RATES, cents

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


class NotApplicable(Exception):
    """Something else has come between choosing a step and doing it."""


class Chooser:
    """Each verb of a subclass returns a `Step`, or None if there is nothing to do it to."""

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
