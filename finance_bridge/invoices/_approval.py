"""An approval is of what an invoice said at the time: its amounts, rate, funds and payee."""

from collections.abc import Iterator, Sequence

from core import controls
from core.actors import Actor
from core.audit._authors import authors
from core.errors import Conflict, Problem, problem
from core.jsonio import Json, dig, pick, put
from core.times import format_instant, now_text
from finance_bridge.claims import share_of
from finance_bridge.invoices.bills import APPROVED_CONTENT, Bill
from finance_bridge.invoices.models import Invoice, InvoiceLine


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


def sign(invoice: Invoice, lines: Sequence[InvoiceLine], actor: Actor, *, is_revising: bool) -> None:
    """Make the actor the invoice's approver, if they may be. They are `revising` if they change it too."""
    actor.require("invoice.item.approve.execute", code="userHasNoInvoiceApprovePermission")
    controls.check("sameApprover", _own_work(invoice, lines, actor, is_revising), actor=actor)
    put(invoice.document, "approvedBy", actor.user_id)
    invoice.document["approvalDate"] = now_text()


def _own_work(
    invoice: Invoice, lines: Sequence[InvoiceLine], actor: Actor, is_revising: bool
) -> Iterator[Problem]:
    written = [invoice.id, *(each.id for each in lines)]
    if actor.user_id and (is_revising or actor.user_id in authors(written, _content)):
        message = f"You entered or changed the invoice {invoice}, so someone else should approve it."
        yield problem("sameApprover", message, about=invoice)


def _content(snapshot: Json) -> object:
    """Of an invoice or one of its lines."""
    funds = [(*share_of(each), each["value"]) for each in snapshot.get("fundDistributions", ())]
    return funds, pick(snapshot, *APPROVED_CONTENT, "poLineId", "quantity", "subTotal")
