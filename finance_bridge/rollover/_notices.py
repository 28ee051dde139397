"""What a rollover leaves undone, for staff to read before they commit it."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, QuerySet, Sum

from core.jsonio import Json, dig
from core.money import ZERO, rounded
from finance_bridge.arithmetic import Kind
from finance_bridge.models import Transaction
from finance_bridge.rollover.models import NoticeKind, Rollover, RolloverError, RolloverNotice
from finance_bridge.rollover.rules import Held

UNPAID, DROPPED, BEHIND = "unpaidInvoices", "droppedCommitments", "ordersLeftBehind"
TITLES = {
    UNPAID: "Approved invoices that are not paid",
    DROPPED: "Commitments that are dropped",
    BEHIND: "Orders that stay behind",
}
_MAX = 10**25


class Total(NamedTuple):
    records: int
    amount: Decimal

    def text(self, rollover: Rollover) -> str:
        return f"{self.records:,}, for {self.amount:,} {rollover.from_year.currency}"


def unpaid_invoices(rollover: Rollover) -> Iterator[RolloverNotice]:
    """One for each invoice and fund that awaits payment in the year that ends."""
    pending = Transaction.objects.filter(
        kind=Kind.PENDING_PAYMENT, fiscal_year=rollover.from_year_id, from_fund__ledger=rollover.ledger_id
    )
    live = pending.exclude(document__contains={"invoiceCancelled": True})
    sums = live.values_list("invoice_id", "from_fund").annotate(Sum("amount"))
    for invoice_id, fund_id, amount in sums.order_by("invoice_id", "from_fund"):
        yield RolloverNotice.new(
            rollover_id=rollover.id,
            kind=NoticeKind.UNPAID,
            invoice_id=invoice_id,
            fund_id=fund_id,
            amount=amount,
            document={"reason": f"It stays a charge on {rollover.from_year}."},
        )


def dropped(rollover: Rollover, held: Held, rule: Json | None) -> RolloverNotice:
    """For an encumbrance that holds money, whose line will hold none in the new year."""
    if rule:
        reason = "Nothing was spent on it." if rule["basedOn"] == "Expended" else "Its rule comes to 0."
    elif held.document["encumbrance"]["reEncumber"]:
        reason = "The rollover has no rule for its type of order."
    else:
        reason = "Its order is not marked to be encumbered again."
    return RolloverNotice.new(
        rollover_id=rollover.id,
        kind=NoticeKind.DROPPED,
        order_id=held.order_id,
        fund_id=held.from_fund_id,
        amount=held.amount,
        document={"poLineId": held.line_id, "reason": reason},
    )


def amount_needed(error: RolloverError) -> Decimal | None:
    """What an order that stays behind would have encumbered. A client's own error may say anything."""
    amount = dig(error.document, "details.amount")
    return Decimal(amount) if isinstance(amount, int | Decimal) and -_MAX < amount < _MAX else None


def totals(
    rollover: Rollover, notices: QuerySet[RolloverNotice], errors: QuerySet[RolloverError]
) -> dict[str, Total]:
    """How many invoices or orders there are of each kind, and their sum, among the rows that are given."""

    def total(kind: NoticeKind, counted: str) -> tuple[int, Decimal]:
        found = notices.filter(rollover=rollover, kind=kind).aggregate(
            records=Count(counted, distinct=True), amount=Sum("amount", default=ZERO)
        )
        return found["records"], found["amount"]

    sums = {
        UNPAID: total(NoticeKind.UNPAID, "invoice_id"),
        DROPPED: total(NoticeKind.DROPPED, "order_id"),
        BEHIND: _behind(errors.filter(rollover=rollover).exclude(order_id=None).iterator()),
    }
    currency = rollover.from_year.currency
    return {key: Total(records, rounded(amount, currency)) for key, (records, amount) in sums.items()}


def _behind(errors: Iterable[RolloverError]) -> tuple[int, Decimal]:
    orders, amount = set(), ZERO
    for error in errors:
        orders.add(error.order_id)
        amount += amount_needed(error) or ZERO
    return len(orders), amount
