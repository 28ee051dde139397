"""Accepting or declining what a vendor proposes."""

from acqunits.protection import check_units
from core import store
from core.actors import Actor
from core.api import Verb
from core.errors import Conflict, Invalid
from core.jsonio import Json
from core.operations import operation
from finance_bridge.distributions import in_percent
from orders import copies
from orders._cancelling import cancellation
from orders.api.orders import LINES
from orders.composites import lock_line
from orders.models import OrderLine
from orders.responses.exchange_kinds import PERMISSION
from orders.responses.models import PRICES, Decision, Response
from orders.sending.services import is_known_to_vendor, note_agreed
from orders.signals import dropping_copies
from orders.statuses import Workflow


def _lock(response_id: str, actor: Actor) -> tuple[Response, OrderLine]:
    actor.require(PERMISSION)
    _, line = lock_line(Response.objects.find(response_id).line_id)
    check_units(Verb.UPDATE, [line.order.unit_ids], actor)
    response = Response.objects.find(response_id)
    if response.decision != Decision.WAITING:
        raise Conflict(
            "responseDecided", f"There is nothing to decide, since it is {response.decision.lower()}."
        )
    return response, line


@operation()
def accept(response_id: str, *, actor: Actor) -> Response:
    """The line is edited as by hand, so budgets' limits and approvals apply."""
    response, line = _lock(response_id, actor)
    has_no_other_news = response.cancels or is_known_to_vendor(line)
    changes = (
        cancellation(line, f"The vendor says: {response.said}")
        if response.cancels
        else _terms(response, line)
    )
    LINES.update(line.id, LINES.render(line) | changes, actor=actor)
    if (count := _surplus(response, line)) and _follows_pieces(line):
        dropping_copies.send(Response, line=line, count=count, actor=actor)
    if has_no_other_news:
        note_agreed(OrderLine.objects.find(line.id))
    response.decision = Decision.ACCEPTED.value
    store.save([response], actor=actor)
    return response


@operation()
def decline(response_id: str, *, actor: Actor) -> Response:
    response, _ = _lock(response_id, actor)
    response.decision = Decision.DECLINED.value
    store.save([response], actor=actor)
    return response


def _surplus(response: Response, line: OrderLine) -> int:
    return 0 if response.quantity is None else max(copies.total(line.cost) - response.quantity, 0)


def _follows_pieces(line: OrderLine) -> bool:
    return line.is_synchronized and line.order.status == Workflow.OPEN


def _terms(response: Response, line: OrderLine) -> Json:
    cost, locations = dict(line.cost), line.locations
    counts = [each for each in PRICES if cost.get(each)]
    if response.price is not None:
        cost |= {PRICES[each]: response.price for each in counts}
        if response.is_net:
            cost["discount"] = 0
        if response.currency != line.currency:
            cost |= {"currency": response.currency, "exchangeRate": None}
    if _surplus(response, line):
        if len(counts) > 1 or len(locations) > 1:
            message = "Its copies differ in place or format. Choose on the line which to drop, then decide."
            raise Invalid("validationError", message)
        if not _follows_pieces(line):
            cost[counts[0]] = response.quantity
            locations = [each | {counts[0]: response.quantity} for each in locations]
    funds = in_percent(line.distributions, line.estimated_price)
    return {"cost": cost, "locations": locations, "fundDistribution": funds}
