"""An order as its vendor is told of it, on paper or in a file. Funds and internal notes are not in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from core import jsonio
from core.access import Reader
from core.actors import Actor
from core.jsonio import Json
from core.locale.models import Address, Locale
from core.money import ZERO, rounded
from core.records import group_by
from core.times import local
from finance_bridge.vendors.models import Organization
from inventory_bridge.identifiers import ISBN_TYPE_ID, ISSN_TYPE_ID
from orders.models import OrderLine, PurchaseOrder
from orders.pricing import ordered_price
from orders.statuses import Workflow

_NUMBER_LABELS = {ISBN_TYPE_ID: "ISBN", ISSN_TYPE_ID: "ISSN"}


@dataclass(frozen=True)
class Copies:
    quantity: int
    list_price: Decimal
    is_electronic: bool


@dataclass(frozen=True)
class Line:
    id: str
    number: str
    title: str
    authors: list[str]
    # The edition, the publisher and the year, as far as they are known.
    imprint: str
    # Such as `ISBN 9780306406157 (pbk.)`.
    identifiers: list[str]
    references: list[str]
    account: str
    instructions: str
    is_rush: bool
    is_cancelled: bool
    currency: str
    copies: list[Copies]
    # Such as `10%` or `2.50 USD`.
    discount: str
    additional_cost: Decimal
    total: Decimal


@dataclass(frozen=True)
class VendorCopy:
    """Each party is its name and then the lines of its address."""

    number: str
    # None while it is a draft.
    ordered_on: date | None
    is_cancelled: bool
    is_subscription: bool
    library: list[str]
    vendor: list[str]
    ship_to: list[str]
    bill_to: list[str]
    lines: list[Line]

    @property
    def account(self) -> str:
        """The account, if all lines have the same."""
        accounts = {line.account for line in self.lines}
        return accounts.pop() if len(accounts) == 1 else ""

    @property
    def totals(self) -> dict[str, Decimal]:
        """By currency, without what is cancelled."""
        wanted = group_by((line for line in self.lines if not line.is_cancelled), "currency")
        return {currency: sum((line.total for line in same), ZERO) for currency, same in wanted.items()}


def vendor_copies(orders: Sequence[PurchaseOrder], *, actor: Actor) -> list[VendorCopy]:
    """In four queries. A vendor that the actor may not read is left blank."""
    locale, addresses = Locale.current(), {each.id: each for each in Address.objects.all()}
    named = Organization.objects.filter(id__in={order.vendor_id for order in orders})
    vendors = {each.id: each.content() for each in Reader(actor).readable(named)}
    lines = group_by(OrderLine.objects.filter(order__in=orders).order_by("position"), "order_id")
    library = locale.library
    home = _text_lines(library.get("name"), library.get("address"))

    def destination(order: PurchaseOrder, key: str) -> list[str]:
        address = addresses.get(order.document.get(key, "")) or addresses.get(library.get(key, ""))
        return _text_lines(address.text or address.name) if address else home

    def copy_of(order: PurchaseOrder) -> VendorCopy:
        vendor = vendors.get(order.vendor_id, {})
        placed = order.date_ordered if order.status != Workflow.PENDING else None
        return VendorCopy(
            number=order.number,
            ordered_on=local(placed, locale.zone).date() if placed else None,
            is_cancelled=order.close_reason == "Cancelled",
            is_subscription=bool(jsonio.dig(order.document, "ongoing.isSubscription")),
            library=[*home, *_text_lines(library.get("email"), library.get("phone"))],
            vendor=_postal(vendor),
            ship_to=destination(order, "shipTo"),
            bill_to=destination(order, "billTo"),
            lines=[_line(each, _only_account(vendor)) for each in lines.get(order.id, ())],
        )

    return [copy_of(order) for order in orders]


def _text_lines(*texts: str | None) -> list[str]:
    return [line.strip() for text in texts for line in (text or "").splitlines() if line.strip()]


def _joined(joint: str, document: Json, *keys: str) -> str:
    return joint.join(filter(None, map(document.get, keys)))


def _postal(vendor: Json) -> list[str]:
    address: Json = max(vendor.get("addresses", ()), key=lambda each: bool(each.get("isPrimary")), default={})
    street = map(address.get, ("addressLine1", "addressLine2"))
    town = _joined(" ", address, "city", "stateRegion", "zipCode")
    return _text_lines(vendor.get("name"), *street, town, address.get("country"))


def _only_account(vendor: Json) -> str:
    active = [each for each in vendor.get("accounts", ()) if each["accountStatus"] == "Active"]
    return active[0]["accountNo"] if len(active) == 1 else ""


def _identifier(product: Json) -> str:
    label = _NUMBER_LABELS.get(product.get("productIdType", ""), "")
    return f"{label} {_joined(' ', product, 'productId', 'qualifier')}".strip()


def _discount(cost: Json) -> str:
    if not (discount := Decimal(cost.get("discount", 0))):
        return ""
    if cost.get("discountType") == "amount":
        return f"{rounded(discount, cost['currency']):,} {cost['currency']}"
    return f"{discount.normalize():f}%"


def _line(line: OrderLine, usual_account: str) -> Line:
    document, cost = line.document, line.cost
    for_vendor = document.get("vendorDetail", {})
    parts = (("quantityPhysical", "listUnitPrice"), ("quantityElectronic", "listUnitPriceElectronic"))
    return Line(
        id=line.id,
        number=line.number,
        title=line.title,
        authors=_text_lines(*(each.get("contributor") for each in document.get("contributors", ()))),
        imprint=_joined(", ", document, "edition", "publisher", "publicationDate"),
        identifiers=[_identifier(each) for each in line.product_ids if each.get("productId")],
        references=_text_lines(*(each.get("refNumber") for each in for_vendor.get("referenceNumbers", ()))),
        account=for_vendor.get("vendorAccount") or usual_account,
        instructions=for_vendor.get("instructions", ""),
        is_rush=document.get("rush", False),
        is_cancelled=line.is_cancelled,
        currency=line.currency,
        copies=[
            Copies(cost[quantity], Decimal(cost.get(price, 0)), quantity == "quantityElectronic")
            for quantity, price in parts
            if cost.get(quantity)
        ],
        discount=_discount(cost),
        additional_cost=Decimal(cost.get("additionalCost", 0)),
        total=rounded(ordered_price(cost), line.currency),
    )
