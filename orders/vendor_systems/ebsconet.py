"""EBSCONET reads a subscription's line by its number, and renews or cancels it."""

from decimal import Decimal
from typing import Any

from acqunits.protection import check_units
from core import jsonio, store
from core.access import Reader
from core.actors import Actor
from core.api import Verb
from core.documents import validate
from core.errors import BadRequest, Invalid, NotFound
from core.jsonio import Json
from core.money import ZERO, rounded
from core.notes.documents import NoteDocument
from core.notes.models import Note, NoteType, linked_to
from core.notes.reference import GENERAL_NOTE_ID
from core.operations import operation
from finance_bridge.models import ExpenseClass, Fund
from orders import copies
from orders._cancelling import cancellation
from orders.api.orders import LINES
from orders.composites import lock_line
from orders.models import OrderLine
from orders.statuses import OrderFormat, Workflow
from orders.vendor_systems._placing import acting

NOTE_TITLE = "EBSCONET Customer Note"
# By EBSCONET's name, the path in a line.
_PATHS = {
    "cancellationRestriction": "cancellationRestriction",
    "cancellationRestrictionNote": "cancellationRestrictionNote",
    "currency": "cost.currency",
    "internalNote": "renewalNote",
    "publisherName": "publisher",
    "subscriptionFromDate": "details.subscriptionFrom",
    "subscriptionToDate": "details.subscriptionTo",
    "vendorAccountNumber": "vendorDetail.vendorAccount",
}
_PRICES, _QUANTITIES = (
    ("listUnitPrice", "listUnitPriceElectronic"),
    ("quantityPhysical", "quantityElectronic"),
)


def _find(number: str, actor: Actor) -> OrderLine:
    lines = OrderLine.objects.filter(order__number__lower=number.rpartition("-")[0].lower())
    if (line := lines.filter(number__lower=number.lower()).select_related("order__vendor").first()) is None:
        raise NotFound("notFound", f"There is no order line {number[:60]}.")
    check_units(Verb.READ, [line.order.unit_ids], actor)
    return line


def read_line(number: str, *, actor: Actor) -> Json:
    return _as_ebsconet(_find(number, actor))


def _as_ebsconet(line: OrderLine) -> Json:
    references = jsonio.dig(line.document, "vendorDetail.referenceNumbers") or ()
    return jsonio.compact(
        **{name: jsonio.dig(line.document, path) for name, path in _PATHS.items()},
        poLineNumber=line.number,
        vendor=line.order.vendor.code,
        workflowStatus=line.order.status,
        unitPrice=sum((line.cost.get(each, 0) for each in _PRICES), ZERO),
        quantity=copies.total(line.cost),
        fundCode=_fund_code(line.distributions[0]) if line.distributions else None,
        vendorReferenceNumbers=[jsonio.pick(each, "refNumber", "refNumberType") for each in references],
    )


def _fund_code(share: Json) -> str:
    fund = share.get("code") or Fund.objects.filter(id=share["fundId"]).first()
    kind = (
        ExpenseClass.objects.filter(id=share["expenseClassId"]).first() if "expenseClassId" in share else None
    )
    return f"{fund or ''}:{kind.code}" if kind else str(fund or "")


def _codes(text: str) -> tuple[str, str]:
    """Those of a fund and of an expense class."""
    fund, _, kind = text.partition(":")
    return fund.strip(), kind.strip()


@operation()
def update_line(number: str, said: Json, *, actor: Actor) -> None:
    """What EBSCONET leaves out, or gives back as it read it, stays as it is."""
    if said["poLineNumber"].lower() != number.lower():
        raise BadRequest("idMismatch", f"The poLineNumber in the body must be {number[:60]}.")
    _, line = lock_line(_find(number, actor).id)
    before, data = _as_ebsconet(line), LINES.render(line) | {"source": "EBSCONET"}
    changed = {name: value for name, value in said.items() if value != before.get(name)}
    if _codes(changed.get("fundCode", "").lower()) == _codes(before.get("fundCode", "").lower()):
        changed.pop("fundCode", None)
    for name, path in (_PATHS | {"vendorReferenceNumbers": "vendorDetail.referenceNumbers"}).items():
        if name in changed:
            jsonio.put(data, path, changed[name])
    cost = data["cost"] = dict(data["cost"])
    if "currency" in changed:
        cost.pop("exchangeRate", None)
    if "unitPrice" in changed:
        _set_price(cost, line.order_format, changed["unitPrice"])
    if "quantity" in changed:
        _set_quantity(data, changed["quantity"])
    if changed.get("fundCode"):
        data["fundDistribution"] = [_share(changed["fundCode"], actor)]
    elif len(shares := data["fundDistribution"]) == 1 and changed.keys() & {"unitPrice", "quantity"}:
        data["fundDistribution"] = [shares[0] | {"distributionType": "percentage", "value": 100}]
    if said.get("type") == "non-renewal" or changed.get("workflowStatus") == Workflow.CLOSED:
        if line.is_complete:
            state = "cancelled" if line.is_cancelled else "complete"
            raise Invalid("orderLineNotCancellable", f"The line {line} is {state} already.")
        data |= cancellation(line, "not renewed in EBSCONET")
    LINES.update(line.id, data, actor=acting(actor, LINES.permission(Verb.UPDATE)))
    if "customerNote" in said:
        _keep_note(line, said["customerNote"].strip(), actor)


def _set_price(cost: Json, order_format: str, price: Decimal) -> None:
    """A line of both formats shares the price evenly, unless one of them was free."""
    priced = [each for each in _PRICES if cost.get(each)] if order_format == OrderFormat.MIXED else []
    if len(priced) == 2:
        half = rounded(price / 2, cost["currency"])
        cost |= dict(zip(_PRICES, (price - half, half), strict=True))
    else:
        cost[priced[0] if priced else _PRICES[order_format == OrderFormat.ELECTRONIC]] = price


def _set_quantity(data: Json, quantity: int) -> None:
    """The copies go to the line's first location. Of both formats, a single copy of one stays single."""
    cost, locations = data["cost"], data["locations"]
    if data["orderFormat"] == OrderFormat.MIXED:
        are_single = (cost.get("quantityPhysical") == 1, cost.get("quantityElectronic") == 1)
        electronic = max(1, {(True, False): quantity - 1, (False, True): 1}.get(are_single, quantity // 2))
        counts = dict(zip(_QUANTITIES, (max(1, quantity - electronic), electronic), strict=True))
    else:
        counts = {_QUANTITIES[data["orderFormat"] == OrderFormat.ELECTRONIC]: quantity}
    cost |= counts
    data["locations"] = [jsonio.pick(each, "locationId", "holdingId") | counts for each in locations[:1]]


def _share(code: str, actor: Actor) -> Json:
    def with_code(model: Any, text: str) -> Any:
        if found := Reader(actor).unhidden(model.objects.filter(code__lower=text.lower())).first():
            return found
        raise NotFound("notFound", f"There is no {model._meta.verbose_name} with the code {text[:60]!r}.")

    fund_code, class_code = _codes(code)
    fund, kind = with_code(Fund, fund_code), with_code(ExpenseClass, class_code).id if class_code else None
    return jsonio.compact(fundId=fund.id, code=fund.code, expenseClassId=kind, value=100)


def _keep_note(line: OrderLine, text: str, actor: Actor) -> None:
    """Only the note that EBSCONET made is changed or deleted."""
    own = Note.objects.filter(linked_to("poLine", line.id), title=NOTE_TITLE).locked()
    if not text:
        store.delete(own, actor=actor)
        return
    general = NoteType.objects.filter(name__lower="general note").first()
    general = general or store.revised_or_new(NoteType, GENERAL_NOTE_ID, {"name": "General note"})
    note = {"typeId": general.id, "domain": "orders", "title": NOTE_TITLE, "content": text}
    data = validate(NoteDocument, note | {"links": [{"type": "poLine", "id": line.id}]})
    for each in own:
        each.revise_if_changed(data)
    store.save([*([general] if general.is_new else []), *(own or [Note.build(data)])], actor=actor)
