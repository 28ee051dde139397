"""What each change to an order asks of its funds."""

from collections.abc import Iterable, Sequence

from core.actors import Actor
from core.errors import BadRequest, Invalid
from core.jsonio import Json, pick
from core.records import group_by
from finance_bridge.claims import Claim, Need, share_of
from finance_bridge.distributions import check_classes_offered
from finance_bridge.invoices.models import InvoiceLine, InvoiceStatus, OrderInvoice
from finance_bridge.tasks import encumber
from orders.composites import Composite, lines_of, load_all_lines
from orders.models import OrderLine, PurchaseOrder
from orders.statuses import FINAL_PAYMENT, Move, Payment, Workflow


class CannotReopen(Invalid):
    """A refusal like any other, but FOLIO's clients expect this status when a reopened order lacks funds."""

    status = 500


def follow(composites: Sequence[Composite], *, actor: Actor) -> None:
    """Bring encumbrances in line with the orders, and the payment statuses of reopened ones with invoices."""
    _refuse_deleting_what_is_billed(composites)
    load_all_lines([each for each in composites if _terms_changed(each.order)])
    _restore_payment_statuses([each for each in composites if each.asked_move is Move.REOPEN])

    drafts = (each for each in composites if each.order.status == Workflow.PENDING and not each.sets_links)
    check_classes_offered(each for line in lines_of(drafts) for each in _newly_classed(line))

    claims = [claim for composite in composites for claim in _claims(composite)]
    try:
        outcome = encumber(claims, actor=actor) if claims else None
    except Invalid as refusal:
        is_reopening = any(each.asked_move is Move.REOPEN for each in composites)
        if is_reopening and refusal.problems[0].code == "fundCannotBePaid":
            raise CannotReopen.of(refusal.problems) from None
        raise
    for composite in composites:
        order = composite.order
        for line in composite.lines:
            if outcome and line.id in outcome.distributions:
                line.distributions = outcome.distributions[line.id]
            elif not (composite.sets_links or line.keeps("fundDistribution")):
                _keep_links(line)
        if composite.move is Move.UNOPEN:
            order.fiscal_year_id = None
        elif outcome and order.id in outcome.years and (composite.starting_lines or not order.fiscal_year_id):
            order.fiscal_year_id = outcome.years[order.id]


def _newly_classed(line: OrderLine) -> list[Json]:
    classed = [each for each in line.distributions if "expenseClassId" in each]
    known = set(map(share_of, line.previous.distributions)) if classed and line.previous else set()
    return [each for each in classed if share_of(each) not in known]


def terms_of(order: PurchaseOrder) -> Json:
    subscription = order.document.get("ongoing", {}).get("isSubscription", False)
    return {"orderType": order.order_type, "subscription": subscription, "reEncumber": order.re_encumber}


def _terms_changed(order: PurchaseOrder) -> bool:
    before = order.previous
    return before is not None and bool(order.date_ordered) and terms_of(before) != terms_of(order)


def links(line: OrderLine | None) -> set[str]:
    return {each["encumbrance"] for each in line.distributions if "encumbrance" in each} if line else set()


def _claims(composite: Composite) -> Iterable[Claim]:
    order = composite.order
    terms, move = terms_of(order), composite.move
    order_need = Need.DESCRIBE if _terms_changed(order) else None
    if composite.asked_move is Move.OPEN:
        order_need = Need.HOLD
    elif move:
        order_need = {Move.CLOSE: Need.RELEASE, Move.UNOPEN: Need.WITHDRAW}.get(move, Need.RESUME)
    removed = {line.id for line in composite.removed}
    for line in (*composite.lines, *composite.removed):
        before = line.previous
        if line.id in removed:
            need: Need | None = Need.DELETE
        elif composite.sets_links and links(line) - links(before):
            need = None
        elif move or order_need is Need.HOLD:
            need = order_need
        else:
            need = _line_need(line, before, order.status) or order_need
        if need and (line.distributions or links(before) or need is Need.DELETE):
            is_cancelled = line.payment_status == Payment.CANCELLED
            yield Claim(
                need=need,
                order_id=order.id,
                order_status=order.status,
                line_id=line.id,
                line_number=line.number,
                # A rollover goes by the encumbrance alone, and must not fund a cancelled line again.
                terms={**terms, "reEncumber": False}
                if is_cancelled and order.status == Workflow.OPEN
                else terms,
                tags=line.document.get("tags"),
                price=line.estimated_price,
                currency=line.currency,
                rate=line.cost.get("exchangeRate"),
                distributions=line.distributions,
                linked=links(before),
                is_finished=order.status == Workflow.CLOSED or is_cancelled,
            )


def _charging(line: OrderLine) -> object:
    funds = [(*share_of(each), each["distributionType"], each["value"]) for each in line.distributions]
    return funds, pick(line.cost, "poLineEstimatedPrice", "currency", "exchangeRate")


def _line_need(line: OrderLine, before: OrderLine | None, order_status: str) -> Need | None:
    """What a change to one line asks for, while its order keeps its status."""
    is_kept = line.keeps("cost", "fundDistribution")
    is_recharged = before is None or (not is_kept and _charging(line) != _charging(before))
    if order_status != Workflow.OPEN:
        return Need.DRAFT if order_status == Workflow.PENDING and is_recharged and links(before) else None
    was_cancelled = before is not None and before.payment_status == Payment.CANCELLED
    if was_cancelled and line.payment_status not in FINAL_PAYMENT:
        return Need.RESUME
    if is_recharged:
        return Need.HOLD
    return Need.RELEASE if line.payment_status == Payment.CANCELLED and not was_cancelled else None


def _keep_links(line: OrderLine) -> None:
    """Whatever a client sent, a distribution keeps its stored link and fund code, and gains no other."""
    before = line.previous
    stored = (
        {share_of(each): each for each in before.distributions if "encumbrance" in each} if before else {}
    )
    for each in line.distributions:
        each.pop("encumbrance", None)
        each |= pick(stored.get(share_of(each), {}), "encumbrance", "code")


def _refuse_deleting_what_is_billed(composites: Sequence[Composite]) -> None:
    deleted = [each.order.id for each in composites if each.is_deleted]
    removed = [line.id for each in composites for line in each.removed]
    user = InvoiceLine.objects.filter(order_line_id__in=removed).first()
    if link := user or OrderInvoice.objects.filter(order_id__in=deleted).first():
        message = f"This cannot be deleted while the invoice {link.invoice} bills it."
        raise BadRequest("orderRelatesToInvoice", message, invoiceId=link.invoice_id)


def paid_status(billed: Sequence[InvoiceLine]) -> Payment:
    """A line is fully paid once an invoice line that releases its encumbrance is paid."""
    if not billed:
        return Payment.AWAITING
    return Payment.FULL if any(each.releases for each in billed) else Payment.PARTIAL


def _restore_payment_statuses(composites: Sequence[Composite]) -> None:
    lines = [line for each in composites for line in each.lines if line.payment_status == Payment.AWAITING]
    paid = InvoiceLine.objects.filter(
        order_line_id__in=[line.id for line in lines], status=InvoiceStatus.PAID
    )
    billed = group_by(paid, "order_line_id")
    for line in lines:
        line.payment_status = paid_status(billed.get(line.id, ())).value
