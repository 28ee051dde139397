"""What the forms of a placed order show as fixed, since saving would refuse a change."""

from orders import protected_fields as protected
from orders.models import OrderLine, PurchaseOrder
from orders.statuses import Workflow


def of_order(order: PurchaseOrder) -> list[str]:
    if order.status == Workflow.PENDING:
        return []
    is_subscription = order.document.get("ongoing", {}).get("isSubscription")
    ongoing = protected._SUBSCRIPTION if is_subscription else protected._STANDING_ORDER
    return [*protected._ORDER, *(f"ongoing.{name}" for name in ongoing)]


def of_line(line: OrderLine) -> list[str]:
    if line.order.status == Workflow.PENDING:
        return []
    paths = [*protected._LINE, *protected._PHYSICAL, *protected._ELECTRONIC]
    if line.order.status == Workflow.OPEN:
        if line.is_independent:
            paths.append("checkinItems")
        elif line.source != "EBSCONET":
            paths.append("locations")
    return paths
