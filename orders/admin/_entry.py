"""What the pages fill in and check on a line that is entered by hand. The API does neither."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from django.utils import timezone

from core import jsonio
from core.errors import Problem, problem
from core.jsonio import Json
from core.times import format_instant
from finance_bridge.vendors.models import Organization
from inventory_bridge.identifiers import ISBN_TYPE_ID, ISSN_TYPE_ID, isbns_in, scanned_number, valid_issn
from inventory_bridge.models import ContributorNameType
from orders import copies
from orders.line_parts import present_lines
from orders.models import PurchaseOrder
from orders.policy import Policy
from orders.statuses import COPY_FORMATS, CopyFormat, CreateInventory

_LIKE_AN_ISSN = re.compile(r"\d{4}-\d{3}[\dXx]")


def _days(vendor: Organization, key: str) -> int:
    return max(int(vendor.document.get(key) or 0), 0)


def line_defaults(vendor: Organization, *, is_ongoing: bool) -> Json:
    """The issues of an ongoing order are added as they come, and are not further copies to pay for."""
    defaults: Json = {"checkinItems": True} if is_ongoing else {}
    if days := _days(vendor, "claimingInterval"):
        # Where these days are what sets the due date, a piece is late on the day after.
        sets_due_date = not (is_ongoing or _days(vendor, "expectedReceiptInterval"))
        defaults |= {"claimingActive": True, "claimingInterval": 1 if sets_due_date else days}
    return defaults


def discount_of(vendor: Organization) -> Json:
    """The members of a cost that give the vendor's usual discount."""
    percent = vendor.document.get("discountPercent") or 0
    return {"discount": percent, "discountType": "percentage"} if 0 < percent <= 100 else {}


def person_type() -> str | None:
    """The type of an author's name, unless somebody says otherwise."""
    types = ContributorNameType.objects.values_list("id", flat=True)
    return types.filter(name__iexact="Personal name").first() or types.order_by("name").first()


def with_due_dates(order: PurchaseOrder) -> list[Json]:
    """The lines of an order that opens today, if any that is to be claimed lacks its date. Else none."""
    days = _days(order.vendor, "expectedReceiptInterval") or _days(order.vendor, "claimingInterval")
    lines = list(order.lines.order_by("position")) if days else []
    undated = {
        line.id
        for line in lines
        if line.document.get("claimingActive")
        and line.is_synchronized
        and line.formats != (CopyFormat.ELECTRONIC,)
        and not jsonio.dig(line.document, "physical.expectedReceiptDate")
    }
    if not undated:
        return []
    today = timezone.localdate()
    day = today + timedelta(min(days, (date.max - today).days - 1))
    due = format_instant(datetime.combine(day, time.min, timezone.get_current_timezone()))
    documents = present_lines(lines)
    for each in documents:
        if each["id"] in undated:
            jsonio.put(each, "physical.expectedReceiptDate", due)
    return documents


def needs(line: Json, policy: Policy) -> Iterator[str]:
    """The paths that opening will need for this line's inventory."""
    for copy_format in COPY_FORMATS[line["orderFormat"]]:
        part = "eresource" if copy_format == CopyFormat.ELECTRONIC else "physical"
        usual = policy.create_inventory["other" if copy_format == CopyFormat.OTHER else part]
        level = jsonio.dig(line, f"{part}.createInventory") or usual
        if level in (CreateInventory.HOLDING, CreateInventory.ITEM):
            yield "locations"
        if level == CreateInventory.ITEM:
            yield f"{part}.materialType"


def entry_problems(line: Json, policy: Policy) -> Iterator[Problem]:
    for path in dict.fromkeys(needs(line, policy)):
        if jsonio.dig(line, path):
            continue
        if path != "locations":
            yield problem("materialTypeRequired", "Material type is required.", field=path)
        elif copies.total(line.get("cost", {})):
            yield problem("locationIdAndHoldingIdAbsentError", "Location is required.", field=path)
    for each in jsonio.dig(line, "details.productIds") or ():
        if each.get("productIdType") == ISBN_TYPE_ID and _LIKE_AN_ISSN.fullmatch(each.get("productId", "")):
            message = f"{each['productId']} looks like an ISSN, but its last digit does not fit. Check it."
            yield problem("validationError", message, field="details.productIds")


def tidied(line: Json) -> Json:
    """An ISSN that was typed as an ISBN is an ISSN, and a lone location takes all the copies."""
    line = dict(line)
    if typed := jsonio.dig(line, "details.productIds"):
        jsonio.put(line, "details.productIds", [_retyped(each) for each in typed])
    if "locations" in line:
        line["locations"] = list(filter(None, line["locations"]))
    if len(places := line.get("locations", ())) == 1 and not copies.total(places[0]):
        line["locations"] = [places[0] | jsonio.pick(line.get("cost", {}), *copies.QUANTITIES)]
    return line


def _retyped(product: Json) -> Json:
    text = product.get("productId", "")
    text = scanned_number(text) or text
    if product.get("productIdType") == ISBN_TYPE_ID and not isbns_in(text) and (issn := valid_issn(text)):
        return product | {"productId": issn, "productIdType": ISSN_TYPE_ID}
    return product
