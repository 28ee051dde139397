"""Routes of routing lists and print templates."""

from typing import Any

from acqunits.protection import UnitsOf
from core.api import Call, Resource, Verb, endpoint
from core.documents import OpenDocument
from core.jsonio import Json
from orders.api.storage import in_storage
from receiving import routing
from receiving.documents import PrintTemplateDocument, RoutingListDocument
from receiving.models import PrintTemplate, RoutingList

_UNITS = UnitsOf("line__order")

ROUTING_LISTS = Resource(
    path="orders/routing-lists",
    model=RoutingList,
    document=RoutingListDocument,
    collection_key="routingLists",
    permission_stem="orders.routing-lists",
    guard=_UNITS,
    created_status=200,
    before_save=routing.check_routing_list,
)
TEMPLATES = Resource(
    path="templates",
    model=PrintTemplate,
    document=PrintTemplateDocument,
    collection_key="templates",
    permission_stem="templates",
    before_save=routing.check_template,
)


@endpoint(
    "GET", "orders/routing-lists/{id}/template", "orders.routing-lists-template.item.get", answer=OpenDocument
)
def print_slip(call: Call) -> Json:
    """Fill in the print template for a routing list"""
    routing_list = RoutingList.objects.find(call.id)
    _UNITS.check(Verb.READ, routing_list, call.actor)
    slip = {"templateId": routing.TEMPLATE_ID, "result": routing.print_slip(routing_list)}
    # FOLIO's clients read the slip from under `map`.
    return {**slip, "map": slip}


ROUTES: list[Any] = [
    ROUTING_LISTS,
    print_slip,
    in_storage(ROUTING_LISTS, created_status=201, before_save=None),
    TEMPLATES,
]
