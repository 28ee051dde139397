"""What each change to an order asks of its funds."""

from collections.abc import Collection, Iterator, Sequence

from core.access import Reader
from core.actors import Actor
from core.errors import BadRequest, Invalid
from core.jsonio import Json, pick
from finance_bridge._encumbrances import books_for, encumber_lines
from finance_bridge._requests import EncumbranceRequest, Placing
from finance_bridge.books import Books
from finance_bridge.claims import Outcome, share_of
from finance_bridge.distributions import check_classes_offered
from finance_bridge.encumbering import save_commitments
from finance_bridge.invoices.bills import refuse_hidden_funds
from finance_bridge.invoices.models import Invoice, InvoiceLine, OrderInvoice
from orders.composites import Composite, lines_of, load_all_lines
from orders.models import OrderLine, PurchaseOrder
from orders.money._payments import paid_status
from orders.money._repricing import follow_carried
from orders.statuses import Move, Payment, Workflow

__all__ = ["CannotReopen", "follow", "links", "paid_status", "terms_of"]


class CannotReopen(Invalid):
    """A refusal like any other, but FOLIO's clients expect this status when a reopened order lacks funds."""

    status = 500


def follow(composites: Sequence[Composite], *, actor: Actor, books: Books | None = None) -> None:
    """Bring in step the encumbrances of the lines whose facts have changed.

    With `books`, in which the caller is moving their money, that is every line in play.
    """
    _refuse_deleting_what_is_billed(composites, actor)
    load_all_lines([each for each in composites if _terms_changed(each.order)])
    drafts = (each for each in composites if each.order.status == Workflow.PENDING and not each.sets_links)
    check_classes_offered(each for line in lines_of(drafts) for each in _newly_classed(line))
    refuse_hidden_funds((share for each in composites for share in _newly_charged(each)), actor)

    requests = [request for each in composites for request in _requests(each, every=books is not None)]
    outcome = Outcome({}, {})
    if requests and books:
        outcome = encumber_lines(requests, books, actor=actor)
    elif requests:
        outcome = encumber_lines(requests, books := books_for(requests), actor=actor)
        _save(books, actor, is_reopening=any(each.asked_move is Move.REOPEN for each in composites))
    for composite in composites:
        order = composite.order
        for line in composite.lines:
            if line.id in outcome.distributions:
                line.distributions = outcome.distributions[line.id]
            elif not (composite.sets_links or line.keeps("fundDistribution")):
                _keep_links(line)
            if line.id in outcome.carried:
                follow_carried(line, outcome.carried[line.id])
        if composite.move is Move.UNOPEN:
            order.fiscal_year_id = None
        elif order.id in outcome.years and (composite.starting_lines or not order.fiscal_year_id):
            order.fiscal_year_id = outcome.years[order.id]


def _save(books: Books, actor: Actor, *, is_reopening: bool) -> None:
    try:
        save_commitments(books, actor=actor)
    except Invalid as refusal:
        if is_reopening and refusal.problems[0].code == "fundCannotBePaid":
            raise CannotReopen.of(refusal.problems) from None
        raise


def _newly_charged(composite: Composite) -> Iterator[Json]:
    """The funds that the actor names, or asks for more from. Nobody may use one that is hidden from them."""
    is_opening = composite.asked_move in (Move.OPEN, Move.REOPEN)
    for line in composite.lines:
        if is_opening or asks_for_more(line, composite):
            yield from line.distributions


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


def request_for(
    line: OrderLine, placing: Placing = Placing.NO, *, is_deleted: bool = False
) -> EncumbranceRequest:
    order, is_cancelled = line.order, line.payment_status == Payment.CANCELLED
    # A rollover goes by the encumbrance alone, and must not fund a cancelled line again.
    is_dropped = is_cancelled and order.status == Workflow.OPEN
    return EncumbranceRequest(
        order_id=order.id,
        order_status=order.status,
        line_id=line.id,
        line_number=line.number,
        is_cancelled=is_cancelled,
        terms=terms_of(order) | ({"reEncumber": False} if is_dropped else {}),
        tags=line.document.get("tags"),
        price=line.estimated_price,
        currency=line.currency,
        rate=line.cost.get("exchangeRate"),
        distributions=line.distributions,
        linked=links(line.previous),
        placing=placing,
        is_deleted=is_deleted,
        is_placed=order.is_placed,
        is_repriced=is_recharged(line),
    )


def _requests(composite: Composite, *, every: bool) -> Iterator[EncumbranceRequest]:
    every = every or bool(composite.move) or _terms_changed(composite.order)
    to_fund = {line.id for line in composite.lines_to_fund}
    for line in composite.lines:
        before = line.previous
        # A migrated line brings encumbrances of its own.
        if composite.sets_links and links(line) - links(before):
            continue
        placing = _placing(composite, line, to_fund) if line.distributions or links(before) else Placing.NO
        has_news = _is_cancelled(line) != _is_cancelled(before) or (links(before) and is_recharged(line))
        if placing is not Placing.NO or (before and (every or has_news)):
            yield request_for(line, placing)
    for line in composite.removed:
        yield request_for(line, is_deleted=True)


def _placing(composite: Composite, line: OrderLine, to_fund: Collection[str]) -> Placing:
    status, before = composite.order.status, line.previous
    if status == Workflow.PENDING:
        is_loosened = composite.move is Move.UNOPEN or (is_recharged(line) and links(before))
        return Placing.ANEW if is_loosened else Placing.NO
    if composite.asked_move is Move.OPEN or (status == Workflow.OPEN and is_recharged(line)):
        return Placing.ANEW
    if status != Workflow.OPEN:
        return Placing.NO
    is_restored = _is_cancelled(before) and not _is_cancelled(line)
    by_staff = any(map(line.column_has_changed, ("stated_payment", "cancelled_from")))
    if composite.asked_move is Move.REOPEN or (is_restored and by_staff):
        return Placing.AGAIN
    return Placing.IF_UNFIT if is_restored or line.id in to_fund else Placing.NO


def _is_cancelled(line: OrderLine | None) -> bool:
    return line is not None and line.payment_status == Payment.CANCELLED


def _charging(line: OrderLine) -> object:
    funds = [(*share_of(each), each["distributionType"], each["value"]) for each in line.distributions]
    return funds, pick(line.cost, "poLineEstimatedPrice", "currency", "exchangeRate")


def is_recharged(line: OrderLine) -> bool:
    """Whether the line is new, or its price, rate or funds have changed."""
    before = line.previous
    return before is None or (
        not line.keeps("cost", "fundDistribution") and _charging(line) != _charging(before)
    )


def asks_for_more(line: OrderLine, composite: Composite) -> bool:
    """Whether it is recharged, other than by losing a copy that will not come."""
    if composite.follows_pieces and line.previous:
        return line.estimated_price > line.previous.estimated_price
    return is_recharged(line)


def _keep_links(line: OrderLine) -> None:
    """Whatever a client sent, a distribution keeps its stored link and fund code, and gains no other."""
    before = line.previous
    stored = (
        {share_of(each): each for each in before.distributions if "encumbrance" in each} if before else {}
    )
    for each in line.distributions:
        each.pop("encumbrance", None)
        each |= pick(stored.get(share_of(each), {}), "encumbrance", "code")


def _refuse_deleting_what_is_billed(composites: Sequence[Composite], actor: Actor) -> None:
    deleted = [each.order.id for each in composites if each.is_deleted]
    removed = [line.id for each in composites for line in each.removed]
    user = InvoiceLine.objects.filter(order_line_id__in=removed).first()
    if link := user or OrderInvoice.objects.filter(order_id__in=deleted).first():
        if not Reader(actor).readable(Invoice.objects.filter(id=link.invoice_id)).exists():
            raise BadRequest("orderRelatesToInvoice", "This cannot be deleted while an invoice bills it.")
        message = f"This cannot be deleted while the invoice {link.invoice} bills it."
        raise BadRequest("orderRelatesToInvoice", message, invoiceId=link.invoice_id)
