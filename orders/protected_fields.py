"""What cannot change once an order has gone to the vendor."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from core import jsonio
from core.errors import BadRequest, problem
from core.records import Record
from orders.models import OrderLine, PurchaseOrder
from orders.statuses import CopyFormat, Workflow

_ORDER = ("poNumber", "manualPo", "approved", "orderType", "reEncumber", "template")
_SUBSCRIPTION = ("reviewDate", "manualRenewal")
_STANDING_ORDER = ("interval", "renewalDate", "reviewPeriod", "manualRenewal")
_LINE = (
    "acquisitionMethod",
    "collection",
    "contributors",
    "donor",
    "details.productIds",
    "details.subscriptionInterval",
    "isPackage",
    "orderFormat",
    "rush",
    "selector",
    "vendorDetail.instructions",
)
_PHYSICAL = ("physical.createInventory", "physical.volumes", "physical.materialType")
_ELECTRONIC = (
    "eresource.createInventory",
    "eresource.trial",
    "eresource.license",
    "eresource.materialType",
    "eresource.userLimit",
)


def fixed_paths(record: PurchaseOrder | OrderLine, order_status: str) -> list[str]:
    """The paths that saving refuses to change, and that a form therefore shows as fixed."""
    if order_status == Workflow.PENDING:
        return []
    if isinstance(record, PurchaseOrder):
        is_subscription = jsonio.dig(record.document, "ongoing.isSubscription")
        ongoing = _SUBSCRIPTION if is_subscription else _STANDING_ORDER
        return [*_ORDER, *(f"ongoing.{name}" for name in ongoing)]
    paths = [*_LINE]
    for copy_format in record.formats:
        paths += _ELECTRONIC if copy_format == CopyFormat.ELECTRONIC else _PHYSICAL
    # A line can stop keeping its pieces in step, but it cannot start.
    if order_status == Workflow.OPEN and (record.previous or record).is_independent:
        paths.append("checkinItems")
    return paths


def check_order(order: PurchaseOrder) -> None:
    if order.previous is None:
        return
    changed = _changed(order, fixed_paths(order, order.previous.status))
    _refuse(order, [path for path in changed if not path.startswith("ongoing.")])
    if changed and (ongoing := order.document.get("ongoing")):
        kind = "" if ongoing["isSubscription"] else "Not"
        values = {path.removeprefix("ongoing."): jsonio.dig(order.document, path) for path in changed}
        message = f"{', '.join(changed)} cannot change on this order while it is open. Unopen it first."
        raise BadRequest(f"wrongOngoing{kind}SubscriptionFieldsChanged", message, field=changed[0], **values)


def check_line(line: OrderLine, order_status: str) -> None:
    if not line.is_new and (paths := fixed_paths(line, order_status)):
        _refuse(line, _changed(line, paths))


def _changed(record: Record, paths: Iterable[str]) -> list[str]:
    assert record.previous is not None
    before, after = record.previous.content(), record.content()
    return [path for path in paths if not _same(jsonio.dig(before, path), jsonio.dig(after, path))]


def _same(before: Any, after: Any) -> bool:
    """An empty value is as good as none, and the order of a list does not matter."""
    if before == after or not (before or after):
        return True
    if isinstance(before, list) and isinstance(after, list):
        return len(before) == len(after) and all(each in before for each in after)
    return False


def _refuse(record: Record, changed: list[str]) -> None:
    if changed:
        message = f"{', '.join(changed)} of {record} cannot change once the order is open. Unopen it first."
        found = problem("protectedFieldChanging", message, field=changed[0])
        raise BadRequest.of([replace(found, extras=(("protectedAndModifiedFields", changed),))])
