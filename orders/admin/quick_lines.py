"""The short form of a line: one format, one fund and one location. The line's own page has the rest."""

from typing import Literal

from django.contrib import messages
from django.http import HttpRequest
from django.utils.html import format_html

from core import jsonio
from core.documents import Amount, Document, Id
from core.jsonio import Json
from core.locale.models import Locale
from core.staff import Input, Rows, actor_of, link_to
from finance_bridge.models import Fund
from inventory_bridge.identifiers import ISBN_TYPE_ID
from inventory_bridge.models import Location, MaterialType
from orders._duplicates import duplicates
from orders.admin._entry import needs, tidied
from orders.copies import quantity_key
from orders.models import AcquisitionMethod, OrderLine
from orders.policy import Policy
from orders.reference import METHODS
from orders.statuses import COPY_FORMATS, CopyFormat, OrderFormat


class QuickLine(Document):
    title: str
    isbn: str | None = None
    author: str | None = None
    edition: str | None = None
    publisher: str | None = None
    published: str | None = None
    discount: Amount | None = None
    format: Literal["Physical Resource", "Electronic Resource", "Other"]
    price: Amount
    currency: str
    copies: int
    fund: Id | None = None
    location: Id | None = None
    material_type: Id | None = None
    method: Id


def rows(base: Json, last: Json | None = None) -> Rows:
    """`base` is what a template says of each line, and `last` what the user chose before."""
    last = last or {}
    cost, order_format = base.get("cost", {}), base.get("orderFormat", last.get("format"))
    terms = base.get("eresource" if order_format == OrderFormat.ELECTRONIC else "physical", {})
    prices = ("cost.listUnitPrice", "cost.listUnitPriceElectronic")
    offered = OrderFormat.PHYSICAL.value if order_format in (None, OrderFormat.MIXED) else order_format
    needed = set(needs(base | {"orderFormat": offered}, Policy.load()))
    inputs = [
        Input("isbn", "ISBN", "Or an ISSN", blamed_for=["details.productIds"]),
        Input("title", blamed_for=["titleOrPackage"]),
        Input("author", help="Surname first", blamed_for=["contributors"]),
        Input("publisher"),
        Input("published", "Year"),
        Input("edition"),
        Input("format", default=offered),
        Input("price", "Price of one copy", blamed_for=prices),
        Input(
            "currency",
            default=cost.get("currency") or Locale.current().currency,
            blamed_for=["cost.currency"],
        ),
        Input(
            "discount",
            "Discount, in percent",
            f"Left empty, it is the {'template' if 'discount' in cost else 'vendor'}'s",
            blamed_for=["cost.discount"],
        ),
        Input("copies", default=1, blamed_for=["cost.quantityPhysical", "cost.quantityElectronic"]),
        Input(
            "fund",
            refers_to=Fund,
            default=_first(base, "fundDistribution", "fundId") or last.get("fund"),
            blamed_for=["fundDistribution"],
        ),
        Input(
            "location",
            refers_to=Location,
            default=_first(base, "locations", "locationId") or last.get("location"),
            blamed_for=["locations"],
            is_expected="locations" in needed,
        ),
        Input(
            "materialType",
            refers_to=MaterialType,
            default=terms.get("materialType") or last.get("materialType"),
            blamed_for=["physical.materialType", "eresource.materialType"],
            is_expected=bool(needed - {"locations"}),
        ),
        Input(
            "method",
            refers_to=AcquisitionMethod,
            default=base.get("acquisitionMethod") or last.get("method", METHODS["Purchase"]),
        ),
    ]
    return Rows("Lines", "poLines", inputs, add_label="Add another line", offers_one=True, shape=QuickLine)


def _first(base: Json, array: str, key: str) -> str | None:
    return next((each.get(key) for each in base.get(array, ())), None)


def expanded(row: Json, base: Json, name_type: str | None = None) -> Json:
    """`name_type` is the type of the author's name."""
    (copy_format,) = COPY_FORMATS[row["format"]]
    is_electronic, quantity = copy_format == CopyFormat.ELECTRONIC, {quantity_key(copy_format): row["copies"]}
    price = {"listUnitPriceElectronic" if is_electronic else "listUnitPrice": row["price"]}
    terms = jsonio.pick(base.get("cost", {}), "discount", "discountType", "additionalCost")
    if "discount" in row:
        terms |= {"discount": row["discount"], "discountType": "percentage"}
    line = base | {
        **jsonio.pick(row, "edition", "publisher"),
        **jsonio.compact(publicationDate=row.get("published")),
        "titleOrPackage": row["title"],
        "source": "User",
        "orderFormat": row["format"],
        "acquisitionMethod": row["method"],
        "cost": {**terms, "currency": row["currency"].upper(), **price, **quantity},
        "locations": [{"locationId": row["location"], **quantity}] if "location" in row else [],
    }
    # The template's own split among several funds stands, unless another fund was chosen.
    if row.get("fund") != _first(base, "fundDistribution", "fundId"):
        line["fundDistribution"] = [{"fundId": row["fund"], "value": 100}] if "fund" in row else []
    jsonio.put(line, f"{'eresource' if is_electronic else 'physical'}.materialType", row.get("materialType"))
    if "author" in row:
        line["contributors"] = [{"contributor": row["author"], "contributorNameTypeId": name_type}]
    if "isbn" in row:
        jsonio.put(line, "details.productIds", [{"productId": row["isbn"], "productIdType": ISBN_TYPE_ID}])
    return tidied(line)


def warn_if_ordered(request: HttpRequest, line: OrderLine) -> None:
    """For a page that saves lines in its own way: say what the control `duplicateOrder` would."""
    for found in duplicates([line], actor_of(request)):
        messages.warning(request, format_html("{} {}", found.message, link_to(found.related)))
