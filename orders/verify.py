"""Order lines against their own costs, the inventory and the money."""

from core.verify import CHUNK, Findings
from inventory_bridge.models import Holding, Location
from orders.models import OrderLine
from orders.money.verify import lines_match_encumbrances, money_has_its_order_line
from orders.pricing import standing_price
from orders.statuses import Workflow


def lines_add_up_and_have_their_places() -> Findings:
    """Only opening checks a line's places, and a closed order does not keep its holdings from going."""
    known = {
        "holdingId": set(Holding.objects.values_list("id", flat=True)),
        "locationId": set(Location.objects.values_list("id", flat=True)),
    }
    for line in OrderLine.objects.select_related("order").iterator(CHUNK):
        if line.estimated_price != (price := standing_price(line.cost, line.cost)):
            yield line, f"Its estimated price is {line.estimated_price}, but its cost comes to {price}."
        if line.order.status == Workflow.OPEN and line.lacks_instance:
            yield line, "Its order is open, but it has no instance."
        for entry in line.locations if line.order.status == Workflow.OPEN else ():
            for key, ids in known.items():
                if key in entry and entry[key] not in ids:
                    yield line, f"The {key} {entry[key]} in its locations does not exist."


CHECKS = [lines_add_up_and_have_their_places, lines_match_encumbrances, money_has_its_order_line]
