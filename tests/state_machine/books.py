"""A bookkeeper's own record of a library, kept on paper. It imports nothing from Quire.

A cancelled invoice is torn out, so whatever agrees with these books has forgotten it too. Figures are worked
out afresh each time from the facts, so they cannot depend on the order in which those came.
"""

from collections import Counter
from dataclasses import dataclass, field
from decimal import ROUND_HALF_EVEN, Decimal
from itertools import count

RATES = {"USD": Decimal(1), "EUR": Decimal("1.37"), "JPY": Decimal("0.0067")}
PENDING, OPEN, CLOSED, ONGOING, CANCELLED = "Pending", "Open", "Closed", "Ongoing", "Cancelled"
UNPAID, PART_PAID, PAID, FREE = "Awaiting Payment", "Partially Paid", "Fully Paid", "Payment Not Required"
AWAITED, PART_IN, ALL_IN = "Awaiting Receipt", "Partially Received", "Fully Received"
STEPS = [PENDING, UNPAID, PART_PAID, PAID, CANCELLED]
now = count().__next__


def cents(amount, currency="USD"):
    return Decimal(amount).quantize(Decimal(1 if currency == "JPY" else "0.01"), ROUND_HALF_EVEN)


def halves(total, weights, currency="USD"):
    """Share among one or two. An odd unit too few goes to the second, and one too many off the first."""
    weights = weights if sum(weights) else [1] * len(weights)
    parts = [cents(total * each / sum(weights), currency) for each in weights]
    odd = total - sum(parts)
    parts[-1 if odd * total > 0 else 0] += odd
    return parts


def in_dollars(amount, currency, funds):
    """`funds` has a percentage for each fund."""
    weights = [amount * each for each in funds.values()]
    return dict(zip(funds, halves(cents(amount * RATES[currency]), weights), strict=True))


def between(amount, most):
    return min(max(amount, 0), most)


@dataclass
class Share:
    initial: Decimal = Decimal(0)
    released_by: str | None = None
    despite: set = field(default_factory=set)
    was_unreleased: bool = False


@dataclass
class Commitment:
    """A line's claim on one year."""

    shares: dict = field(default_factory=dict)
    since: int = field(default_factory=now)
    is_carried: bool = False
    was_open_at_year_end: bool = True
    # What it held when its budgets were closed.
    closed_with: dict | None = None
    # The percentage that a rollover added to what remained, until staff reprice the line.
    increase: Decimal | None = None


@dataclass(eq=False)
class Billing:
    invoice: "Invoice"
    line: "Line | None"
    is_final: bool
    charges: dict
    said: str | None = None
    id: str | None = None


@dataclass(eq=False)
class Invoice:
    id: str
    year: int
    status: str = OPEN
    approved_at: int | None = None
    paid_at: int | None = None
    billings: list = field(default_factory=list)


@dataclass(eq=False)
class Line:
    id: str
    order: "Order"
    copies: int
    unit_price: Decimal
    currency: str
    funds: dict
    # The payment status that staff set, and the paid invoices that they set it against.
    word: str | None = None
    word_despite: set = field(default_factory=set)
    adjustment: Decimal = Decimal(0)
    received: int = 0
    receipt: str = PENDING
    receipt_by_hand: bool = False
    receipt_before_cancelling: str | None = None
    # What the line was last encumbered for.
    encumbered_as: tuple | None = None
    years: dict = field(default_factory=dict)
    billings: list = field(default_factory=list)

    @property
    def price(self):
        return cents(self.copies * self.unit_price + self.adjustment, self.currency)

    @property
    def terms(self):
        return self.price, list(self.funds.items())

    def bills(self, *statuses):
        return [each for each in self.billings if each.invoice.status in statuses]

    @property
    def payment(self):
        if self.word in (FREE, CANCELLED):
            return self.word
        if self.order.is_ongoing and not self.word:
            status = ONGOING if self.order.is_placed else PENDING
        else:
            reached = [self.word or (UNPAID if self.order.is_placed else PENDING)]
            for each in self.bills("Paid"):
                if each.invoice.id not in self.word_despite:
                    reached.append((each.said or PAID) if each.is_final else PART_PAID)
            status = max((each for each in reached if each != "No Change"), key=STEPS.index)
        return CANCELLED if self.receipt_before_cancelling and status != PAID else status

    @property
    def is_finished(self):
        return self.receipt in (ALL_IN, CANCELLED) and self.payment in (PAID, FREE, CANCELLED)

    def say(self, status):
        self.word, self.word_despite = None, set()
        if status and self.payment != status:
            self.word, self.word_despite = status, {each.invoice.id for each in self.bills("Paid")}

    def by_pieces(self, *, may_complete=True):
        if not self.received:
            return AWAITED if self.order.is_placed else PENDING
        return ALL_IN if self.received == self.copies and may_complete else PART_IN

    def count_pieces(self, **options):
        if self.receipt in (AWAITED, PART_IN, ALL_IN) or (self.receipt == PENDING and self.received):
            self.receipt, self.receipt_by_hand = self.by_pieces(**options), False

    def encumber(self, year):
        commitment = self.years.setdefault(year, Commitment())
        commitment.increase = commitment.increase if self.encumbered_as == self.terms else None
        dropped = [commitment.shares.pop(fund) for fund in list(commitment.shares) if fund not in self.funds]
        for fund, amount in in_dollars(self.price, self.currency, self.funds).items():
            if fund not in commitment.shares:
                cause = dropped[0].released_by if dropped and all(e.released_by for e in dropped) else None
                commitment.shares[fund] = Share(amount, cause, dropped[0].despite if dropped else set())
                commitment.shares[fund].was_unreleased = bool(dropped) and dropped[0].was_unreleased
            commitment.shares[fund].initial = amount
        self.encumbered_as = self.terms

    def fresh_start(self, year):
        """The last year that it was carried into, or reopened in after being paid in full."""
        for each in sorted((each for each in self.years if min(self.years) < each <= year), reverse=True):
            commitment = self.years[each]
            paid = [b.invoice for b in self.bills("Paid") if b.is_final and b.said in (None, PAID)]
            if commitment.is_carried or any(e.year < each and e.paid_at < commitment.since for e in paid):
                return each
        return None

    def holds(self, year, *, as_carried_at=None):
        """By fund, if its budgets were still open; or what a rollover at that time should have found."""
        commitment = self.years[year]
        shares, billed, finals = commitment.shares, Counter(), set()
        fresh = self.fresh_start(year)
        for each in self.bills("Approved", "Paid"):
            invoice, is_final = each.invoice, each.is_final
            if as_carried_at is not None:
                if invoice.approved_at > as_carried_at:
                    continue
                if invoice.status == "Paid" and invoice.paid_at > as_carried_at:
                    is_final &= each.said in (None, PAID) and invoice.year >= year
            if invoice.year != year:
                if self.order.is_ongoing:
                    continue
                is_final &= max(each.charges.values()) >= 0
            if invoice.year < year:
                is_final &= invoice.status == "Paid" and each.said in (None, PAID)
            is_before = fresh is not None and invoice.year < fresh
            if is_before and invoice.status == "Paid" and invoice.paid_at < self.years[fresh].since:
                is_final = False
            if not (is_before and invoice.approved_at < self.years[fresh].since):
                billed.update(each.charges)
            finals |= {invoice.id} if is_final else set()

        price, funds = sum(each.initial for each in shares.values()), sorted(shares)
        left = [between(shares[fund].initial - billed[fund], shares[fund].initial) for fund in funds]
        if off := between(price - sum(billed.values()), price) - sum(left):
            room = left if off < 0 else [shares[f].initial - x for f, x in zip(funds, left, strict=True)]
            first = cents(off * room[0] / sum(room))
            left = [x + part for x, part in zip(left, (first, off - first), strict=False)]

        is_live = self.order.status == OPEN and self.payment != CANCELLED and commitment.was_open_at_year_end
        return {
            fund: amount
            for fund, amount in zip(funds, left, strict=True)
            if (is_live or as_carried_at is not None)
            and not shares[fund].released_by
            and finals <= shares[fund].despite
        }


@dataclass(eq=False)
class Order:
    id: str
    is_ongoing: bool
    status: str = PENDING
    reason: str | None = None
    is_placed: bool = False
    closed_itself: bool = False
    lines: list = field(default_factory=list)

    def finished(self):
        return {line for line in self.lines if line.is_finished}

    def move(self, status, reason, year):
        was, was_placed = self.status, self.is_placed
        self.status, self.reason, self.closed_itself = status, reason if status == CLOSED else None, False
        self.is_placed = was_placed if status == CLOSED else status == OPEN
        is_reopened = (was, status, was_placed) == (CLOSED, OPEN, True)
        if was == CLOSED:
            self._bring_back()
        for line in self.lines:
            if status == OPEN:
                self._start(line, is_reopened, year)
            elif status == PENDING:
                self._withdraw(line, year)
            elif reason == CANCELLED:
                line.receipt_before_cancelling = line.receipt_before_cancelling or line.receipt
                line.receipt = ALL_IN if line.receipt == ALL_IN else CANCELLED
            if was == CLOSED and not (line.receipt_by_hand and line.receipt in (PART_IN, ALL_IN)):
                line.count_pieces(may_complete=not is_reopened)
        if status == OPEN and not is_reopened:
            self.settle(set(), year)

    def _bring_back(self):
        for line in self.lines:
            if line.receipt_before_cancelling and line.receipt == CANCELLED:
                line.receipt = line.receipt_before_cancelling
            line.receipt_before_cancelling = None
        if all(CANCELLED in (line.receipt, line.word) for line in self.lines):
            for line in self.lines:
                line.receipt = AWAITED if line.receipt == CANCELLED else line.receipt
                if line.word == CANCELLED:
                    line.say(None)

    def _start(self, line, is_reopened, year):
        if self.is_ongoing and line.receipt in (
            PENDING,
            AWAITED,
            *(() if is_reopened else (PART_IN, ALL_IN)),
        ):
            line.receipt = ONGOING
        elif line.receipt == PENDING:
            line.receipt = AWAITED
        if not is_reopened and line.received:
            line.count_pieces()
        self.resume(line, year, anew=not is_reopened, by_staff=is_reopened)

    def _withdraw(self, line, year):
        line.receipt = PENDING if line.receipt in (AWAITED, ONGOING) else line.receipt
        if line.word == UNPAID:
            line.say(None)
        if commitment := line.years.get(year):
            commitment.shares = {fund: Share() for fund in commitment.shares}
        self.drop_unnamed(line, year)

    def drop_unnamed(self, line, year):
        if commitment := line.years.get(year):
            commitment.shares = {fund: each for fund, each in commitment.shares.items() if fund in line.funds}
            if not commitment.shares:
                del line.years[year]

    def resume(self, line, year, *, anew=False, by_staff=False):
        if anew or year not in line.years or line.encumbered_as != line.terms:
            line.encumber(year)
        for share in line.years[year].shares.values():
            if by_staff and share.released_by == "rollover":
                share.released_by = None

    def settle(self, finished_before, year, *, is_restored=False):
        """Close once the last line is finished. Only what closed itself reopens itself."""
        finished = self.finished()
        may_reopen = self.closed_itself or (is_restored and self.reason == CANCELLED)
        may_close = self.closed_itself or (self.status == OPEN and finished != finished_before)
        if may_close and self.lines and finished == set(self.lines):
            is_cancelled = all(line.receipt == line.payment == CANCELLED for line in self.lines)
            self.status, self.closed_itself = CLOSED, True
            self.reason = CANCELLED if is_cancelled else "Complete"
        elif self.status == CLOSED and self.is_placed and may_reopen and finished_before - finished:
            self.status, self.reason, self.closed_itself = OPEN, None, False
            for line in self.lines:
                self.resume(line, year)


@dataclass
class Books:
    year: int = 0
    closed_years: set = field(default_factory=set)
    orders: list = field(default_factory=list)
    invoices: list = field(default_factory=list)

    @property
    def lines(self):
        return [line for order in self.orders for line in order.lines]

    def roll_over(self, basis, increase, closes):
        for line in self.lines:
            if commitment := line.years.get(self.year):
                held = line.holds(self.year)
                commitment.was_open_at_year_end = line.order.status == OPEN
                commitment.closed_with = held if closes else None
                if line.order.status == OPEN:
                    self._carry(line, commitment, held, basis, increase)
        self.closed_years |= {self.year} if closes else set()
        self.year += 1

    def _carry(self, line, old, held, basis, increase):
        is_dropped = line.payment == CANCELLED
        new = line.years[self.year + 1] = Commitment(
            {fund: Share(released_by="rollover" if is_dropped else None) for fund in old.shares}
        )
        new.is_carried = True
        new.increase = increase if basis == "Remaining" and not is_dropped else None
        amounts = held.values() if basis == "Remaining" else [each.initial for each in old.shares.values()]
        self._reprice(line, old, new, 0 if is_dropped else sum(amounts) * (100 + increase) / 100)

    def _reprice(self, line, old, new, total):
        parts = halves(total := cents(total), [each.initial for each in old.shares.values()])
        for fund, part in zip(old.shares, parts, strict=True):
            new.shares[fund].initial = part * line.order.is_placed
        line.adjustment = cents(total / RATES[line.currency], line.currency) - line.copies * line.unit_price
        line.encumbered_as = line.terms

    def carry_again(self):
        """Do the last rollover over, as if the invoices had then been what they are now."""
        for line in self.lines:
            old, new = line.years.get(self.year - 1), line.years.get(self.year)
            if new and line.encumbered_as != line.terms:
                new.increase = None
            if not new or new.increase is None:
                continue
            if not any(each.released_by or each.was_unreleased for each in old.shares.values()):
                left = sum(line.holds(self.year - 1, as_carried_at=new.since).values())
                self._reprice(line, old, new, left * (100 + new.increase) / 100)

    def settle_in_closed_year(self, invoice, lines):
        """The budgets that an invoice was approved in move once more when it is paid or cancelled."""
        funds = {fund for each in invoice.billings for fund in each.charges}
        for line in lines:
            if (commitment := line.years.get(invoice.year)) and commitment.closed_with is not None:
                holds = line.holds(invoice.year)
                commitment.closed_with |= {fund: holds.get(fund, 0) for fund in funds}

    def holdings(self):
        """By line, year and fund."""
        return {
            (line.id, year, fund): amount
            for line in self.lines
            for year, each in line.years.items()
            for fund, amount in (line.holds(year) if each.closed_with is None else each.closed_with).items()
            if amount
        }

    def budgets(self):
        """By year, fund and figure."""
        figures = Counter()
        for (_, year, fund), amount in self.holdings().items():
            figures[year, fund, "encumbered"] += amount
        for invoice in self.invoices:
            for fund, amount in (pair for each in invoice.billings for pair in each.charges.items()):
                if invoice.status == "Approved":
                    figures[invoice.year, fund, "awaiting_payment"] += amount
                elif invoice.status == "Paid":
                    figures[invoice.year, fund, "expenditures" if amount > 0 else "credits"] += abs(amount)
        return {key: amount for key, amount in figures.items() if amount}

    def statuses(self):
        return {
            line.id: (line.order.status, line.order.reason, line.receipt, line.payment, line.price)
            for line in self.lines
        }
