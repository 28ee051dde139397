"""An approval is of what an invoice said at the time: its amounts, rate, funds and payee."""

from collections.abc import Iterator

from core import controls
from core.actors import Actor
from core.errors import Conflict, Problem, problem
from core.jsonio import Json, compact, dig, put
from core.times import format_instant, now_text
from finance_bridge.invoices.bills import Bill


def refuse_unseen(bill: Bill, data: Json, actor: Actor) -> None:
    """Refuse to approve an invoice that has changed since `data` was read."""
    stored, seen_at = bill.invoice.previous, dig(data, "metadata.updatedDate")
    assert stored is not None
    # Whoever made an empty invoice, and then all of its lines, knows what they are.
    if data.get("nextInvoiceLineNumber") == 1 and all(
        line.updated_by == actor.user_id for line in bill.lines
    ):
        return
    is_revised = seen_at and stored.revised_at and format_instant(stored.revised_at) > seen_at
    if is_revised or data.get("total", stored.total) != stored.total:
        message = (
            f"The invoice {stored} was changed after you read it, and now comes to {stored.total} "
            f"{stored.currency}. Read it again before you approve it."
        )
        raise Conflict("optimisticLockingError", message, id=stored.id)


def sign(bill: Bill, actor: Actor) -> None:
    """Make the actor the invoice's approver, if they may be."""
    actor.require("invoice.item.approve.execute", code="userHasNoInvoiceApprovePermission")
    controls.check("sameApprover", _own_work(bill, actor), actor=actor)
    put(bill.invoice.document, "approvedBy", None)
    bill.invoice.document |= compact(approvalDate=now_text(), approvedBy=actor.user_id)


def _own_work(bill: Bill, actor: Actor) -> Iterator[Problem]:
    invoice = bill.invoice
    authors = {invoice.created_by, *(each.created_by for each in bill.lines)}
    if invoice.previous and invoice.previous.status in ("Open", "Reviewed"):
        authors |= {each.updated_by for each in bill.lines}
    if actor.user_id and (actor.user_id in authors or bill.is_revised):
        message = f"You entered or changed the invoice {invoice}, so someone else should approve it."
        yield problem("sameApprover", message, about=invoice)
