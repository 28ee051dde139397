"""Routing lists and their printed slip."""

from django.db.models import Value
from django.db.models.functions import Lower

from core import jsonio
from core.accounts.models import User
from core.errors import Conflict, Invalid
from core.jsonio import Json
from orders.composites import lock_lines
from orders.policy import Policy
from orders.statuses import CopyFormat
from receiving import mustache
from receiving.models import PrintTemplate, RoutingList

TEMPLATE_ID = "9465105a-e8a1-470c-9817-142d33bc4fcd"
_DEFAULT_TEMPLATE = {
    "header": "{{routingList.name}}",
    "body": (
        "<h1>{{title}}</h1>{{#issue}}<p>{{.}}</p>{{/issue}}"
        "<h2>{{routingList.name}}</h2><ol>{{#users}}<li>{{firstName}} {{lastName}}"
        "{{#routingAddress}}, {{.}}{{/routingAddress}}</li>{{/users}}</ol><p>{{routingList.notes}}</p>"
    ),
}


def check_routing_list(routing_list: RoutingList) -> None:
    """A line has at most one list for each of its physical copies, and no two lists share a name."""
    lines = [line for composite in lock_lines([routing_list.line_id]) for line in composite.lines]
    if not lines:
        message = f"There is no line with the id {routing_list.line_id}."
        raise Invalid("poLineNotFoundForRoutingList", message, field="poLineId")
    (line,) = lines
    if CopyFormat.PHYSICAL not in line.formats:
        message = f"The line {line} has no physical copies to pass round."
        raise Invalid("invalidRoutingListForPoLineFormat", message, field="poLineId")
    copies = sum(entry.get("quantityPhysical", 0) for entry in line.locations)
    if line.routing_lists.exclude(id=routing_list.id).count() >= copies:
        message = f"Each of the {copies} physical copies of {line} already has a routing list."
        raise Invalid("routingListLimitReachedForPoLine", message, field="poLineId")
    others = RoutingList.objects.exclude(id=routing_list.id).alias(folded=Lower("name"))
    if others.filter(folded=Lower(Value(routing_list.name))).exists():
        # The constraint would refuse it too, but with the 422 of the storage route.
        message = f"Another routing list is already named {routing_list.name}."
        raise Conflict("routingListUniqueNameViolation", message, field="name")


def check_template(template: PrintTemplate) -> None:
    for texts in template.localized.values():
        mustache.parse(texts["header"])
        mustache.parse(texts["body"])


def print_slip(routing_list: RoutingList, issue: str = "") -> Json:
    """The header and body of the slip, as HTML."""
    stored = PrintTemplate.objects.filter(id=TEMPLATE_ID).first()
    localized = stored.localized if stored else {}
    texts = localized.get("en") or next(iter(localized.values()), _DEFAULT_TEMPLATE)
    users, address_type_id = User.objects.by_id(routing_list.user_ids), Policy.load().routing_address_type_id
    context = {
        "routingList": jsonio.pick(routing_list.content(), "name", "notes"),
        "title": routing_list.line.title,
        "issue": issue,
        "users": [_reader(users[each], address_type_id) for each in routing_list.user_ids if each in users],
    }
    return {part: mustache.render(texts[part], context) for part in ("header", "body")}


def _reader(user: User, address_type_id: str | None) -> Json:
    personal = user.document.get("personal", {})
    addresses = (
        each for each in personal.get("addresses", ()) if each.get("addressTypeId") == address_type_id
    )
    address = next((each.get("addressLine1") for each in addresses), None) or ""
    return {**jsonio.pick(personal, "firstName", "lastName"), "routingAddress": address}
