"""What the forms of a placed order show as fixed, since saving would refuse a change."""

from orders.models import OrderLine, PurchaseOrder
from orders.protected_fields import fixed_paths
from orders.statuses import Workflow


def of_order(order: PurchaseOrder) -> list[str]:
    return fixed_paths(order, order.status)


def of_line(line: OrderLine) -> list[str]:
    paths = fixed_paths(line, line.order.status)
    # Its pieces follow its locations, which are therefore changed by moving the pieces.
    if line.order.status == Workflow.OPEN and not line.is_independent and line.source != "EBSCONET":
        paths.append("locations")
    return paths
