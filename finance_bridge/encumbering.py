"""Encumbering for callers that describe their lines as `Claim`s. The work is done in `_encumbrances`."""

from collections.abc import Sequence
from functools import cached_property

from core.actors import Actor
from core.errors import Invalid
from core.records import group_by
from finance_bridge._encumbrances import books_for, encumber_lines
from finance_bridge._requests import EncumbranceRequest, Placing
from finance_bridge.books import Books, OverLimit
from finance_bridge.claims import Claim, Need, Outcome
from finance_bridge.invoices.models import InvoiceLine

_PLACING = {
    Need.HOLD: Placing.ANEW,
    Need.RESUME: Placing.AGAIN,
    Need.DRAFT: Placing.ANEW,
    Need.WITHDRAW: Placing.ANEW,
}


def cannot_be_paid(refusal: OverLimit) -> Invalid:
    codes = ", ".join(budget.fund.code for budget in refusal.budgets)
    message = f"Fund cannot be paid due to restrictions. {refusal}"
    return Invalid("fundCannotBePaid", message, field="fundDistribution", **{"finance.funds": f"[{codes}]"})


def save_commitments(books: Books, *, actor: Actor) -> None:
    """Save what orders have done to their budgets, or refuse in the terms of an order."""
    try:
        books.save(actor=actor, may_release=True)
    except OverLimit as refusal:
        raise cannot_be_paid(refusal) from None


class Reconciler:
    """It takes the same number of queries for any number of claims. Their orders must be locked."""

    def __init__(self, claims: Sequence[Claim]) -> None:
        self.claims = claims

    @cached_property
    def billed(self) -> dict[str, list[InvoiceLine]]:
        """The invoice lines of each order line. The orders' locks cover them."""
        lines = InvoiceLine.objects.filter(order_line_id__in=[claim.line_id for claim in self.claims])
        return group_by(lines.select_related("invoice"), "order_line_id")

    def run(self, actor: Actor) -> Outcome:
        requests = list(map(_as_request, self.claims))
        outcome = encumber_lines(requests, books := books_for(requests), actor=actor)
        save_commitments(books, actor=actor)
        return outcome


def _as_request(claim: Claim) -> EncumbranceRequest:
    return EncumbranceRequest(
        **{name: value for name, value in vars(claim).items() if name not in ("need", "is_finished")},
        is_cancelled=claim.is_finished or claim.need is Need.RELEASE,
        placing=_PLACING.get(claim.need, Placing.NO),
        is_deleted=claim.need is Need.DELETE,
    )
