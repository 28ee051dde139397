"""Taking in what a client sent: documents become changes to records in hand, not yet checked or saved."""

from collections.abc import Sequence

from django.db.models import Q

from core import jsonio, store
from core.actors import SYSTEM
from core.audit.history import keep_unseen_changes
from core.errors import Invalid
from core.ids import is_id
from core.jsonio import Json
from orders import numbers
from orders.composites import Composite
from orders.models import AcquisitionMethod, OrderLine
from orders.policy import Policy
from orders.statuses import COPY_FORMATS, CopyFormat, Receipt

# What Quire changes by itself, and a client that read the record earlier must not undo.
_ORDER_FOLLOWS = ("closeReason", "fiscalYearId", "approvedById", "approvalDate", "dateOrdered")
_LINE_FOLLOWS = (
    "receiptStatus",
    "paymentStatus",
    "receiptDate",
    "instanceId",
    "locations",
    "cost.quantityPhysical",
    "cost.quantityElectronic",
    "cost.fyroAdjustmentAmount",
    "titleOrPackage",
    "publisher",
    "publicationDate",
    "contributors",
    "details.productIds",
    "fundDistribution",
)


def revise_order(composite: Composite, data: Json) -> None:
    order = composite.order
    if "poNumber" not in data:
        raise Invalid(
            "poNumberRequired", "An order that is saved again needs its poNumber.", field="poNumber"
        )
    data = jsonio.compact(dateOrdered=order.date_ordered) | data
    keep_unseen_changes([(order, data)], _ORDER_FOLLOWS)
    order.revise_if_changed(data, unversioned=("workflowStatus", *_ORDER_FOLLOWS))
    order.touch()
    composite.is_edited = True


def take_lines(pairs: Sequence[tuple[Composite, Json]], policy: Policy) -> list[OrderLine]:
    """Apply each line document to the line in play that has its id, or make a new line of it."""
    _resolve_methods([data for _, data in pairs])
    in_play = {line.id: line for composite in {each for each, _ in pairs} for line in composite.lines}
    keep_unseen_changes(
        [(in_play[data["id"]], data) for _, data in pairs if data.get("id") in in_play], _LINE_FOLLOWS
    )
    lines: dict[str, OrderLine] = {}
    for composite, data in pairs:
        data["purchaseOrderId"] = composite.order.id
        _default_inventory(data, policy)
        if data.get("id") in lines:
            raise Invalid("validationError", f"The line {data['id']} is given twice.", field="poLines")
        if line := in_play.get(data.get("id", "")):
            was = line.receipt_status
            line.revise_if_changed(
                data, unversioned=("cost.poLineEstimatedPrice", "alerts", "reportingCodes")
            )
        else:
            line, was = OrderLine.build(data, order=composite.order), Receipt.PENDING
            if composite.sets_links:
                numbers.keep_number(line, data.get("poLineNumber", ""))
            composite.lines.append(line)
        line.receipt_set_by_hand |= line.receipt_status != was
        lines[line.id] = line
    return list(lines.values())


def _resolve_methods(documents: Sequence[Json]) -> None:
    given = {data["acquisitionMethod"].lower() for data in documents}
    wanted = Q(id__in=set(filter(is_id, given))) | Q(name__lower__in=given)
    methods = list(AcquisitionMethod.objects.filter(wanted))
    ids = {each.name.lower(): each.id for each in methods} | {each.id: each.id for each in methods}
    # FOLIO takes any id. One that is new here gets a method named after it, for staff to rename.
    new = sorted(filter(is_id, given - ids.keys()))
    placeholders = [AcquisitionMethod(id=each, name=each, document={"source": "User"}) for each in new]
    store.add_missing(placeholders, actor=SYSTEM)
    ids |= {each: each for each in new}
    for data in documents:
        if (named := data["acquisitionMethod"]).lower() not in ids:
            message = f"There is no acquisition method {named!r}. See /orders/acquisition-methods."
            raise Invalid("referenceNotFound", message, field="acquisitionMethod", acquisitionMethod=named)
        data["acquisitionMethod"] = ids[named.lower()]


def _default_inventory(data: Json, policy: Policy) -> None:
    for copy_format in COPY_FORMATS[data["orderFormat"]]:
        if copy_format == CopyFormat.ELECTRONIC:
            terms = data.setdefault("eresource", {"activated": False, "trial": False})
            terms.setdefault("createInventory", policy.create_inventory["eresource"])
        else:
            terms = data.setdefault("physical", {"volumes": []})
            terms.setdefault("createInventory", policy.create_inventory[copy_format.lower()])
