"""What a vendor is told of each line: the facts of the printed order, and those that only a machine needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

import msgspec

from core import jsonio
from core.actors import SYSTEM
from core.jsonio import Json
from core.records import group_by
from finance_bridge.models import Fund
from inventory_bridge.identifiers import ISBN_TYPE_ID, ISSN_TYPE_ID, leading_isbn
from inventory_bridge.models import Holding, Location
from orders import copies
from orders._vendor_copy import Line, VendorCopy, vendor_copies
from orders.models import OrderLine, PurchaseOrder
from orders.sending.models import Purpose

_REFERENCES = {"Vendor order reference number": "SLI", "Vendor internal number": "SLI"}


@dataclass(frozen=True)
class Issue:
    """Some like pieces that are claimed."""

    enumeration: str = ""
    chronology: str = ""
    summary: str = ""
    expected: str = ""
    note: str = ""
    quantity: int = 1

    @property
    def label(self) -> str:
        parts = [self.enumeration, self.chronology]
        return ", ".join(filter(None, parts if self.summary in ", ".join(parts) else [self.summary, *parts]))


@dataclass(frozen=True)
class Item:
    line: Line
    order_id: str
    vendor_id: str
    ship_to: list[str]
    isbns: list[str]
    issns: list[str]
    edition: str
    publisher: str
    year: str
    # Each with EDIFACT's qualifier for it.
    references: list[tuple[str, str]]
    funds: list[str]
    places: list[tuple[str, int]]
    issue: Issue | None = None

    @classmethod
    def of(cls, stored: Json) -> "Item":
        return msgspec.convert(stored, cls)

    @property
    def account(self) -> str:
        return self.line.account

    @property
    def currency(self) -> str:
        return self.line.currency

    @property
    def quantity(self) -> int:
        return self.issue.quantity if self.issue else sum(each.quantity for each in self.line.copies) or 1

    @property
    def list_price(self) -> Decimal | None:
        """Of one copy, if all have the same."""
        prices = {each.list_price for each in self.line.copies}
        return prices.pop() if len(prices) == 1 else None

    def differences(self, told: "Item") -> list[str]:
        """What the vendor would want to hear of."""
        now, then = self._terms(), told._terms()
        return [name for name in now if now[name] != then[name]]

    def _terms(self) -> dict[str, object]:
        line = self.line
        return {
            "title": (line.title, line.identifiers),
            "copies": [(each.quantity, each.is_electronic) for each in line.copies],
            "price": (
                [each.list_price for each in line.copies],
                line.discount,
                line.additional_cost,
                line.currency,
            ),
            "account": line.account,
            "instructions": (line.instructions, line.is_rush),
            "delivery address": self.ship_to,
        }


@dataclass(frozen=True)
class Letter:
    """What one message or page says: some lines of one order."""

    purpose: Purpose
    order: VendorCopy
    items: list[Item] = field(default_factory=list)


@dataclass
class Facts:
    """Some orders as they are now, read in a fixed number of queries."""

    orders: dict[str, VendorCopy]
    lines: dict[str, OrderLine]
    items: dict[str, Item]

    def letters(self, purpose: Purpose, items: Sequence[Item]) -> list[Letter]:
        return [
            Letter(purpose, replace(self.orders[order_id], lines=[each.line for each in own]), own)
            for order_id, own in group_by(items, "order_id").items()
        ]


def facts_of(orders: Sequence[PurchaseOrder]) -> Facts:
    told = {order.id: copy for order, copy in zip(orders, vendor_copies(orders, actor=SYSTEM), strict=True)}
    lines = {each.id: each for each in OrderLine.objects.filter(order__in=orders)}
    shares = {each["fundId"] for line in lines.values() for each in line.distributions}
    codes = dict(Fund.objects.filter(id__in=shares).values_list("id", "code"))
    entries = [each for line in lines.values() for each in line.locations]
    holdings = Holding.objects.filter(id__in={each["holdingId"] for each in entries if "holdingId" in each})
    codes |= dict(holdings.values_list("id", "location__code"))
    places = Location.objects.filter(id__in={each["locationId"] for each in entries if "locationId" in each})
    codes |= dict(places.values_list("id", "code"))
    items = {}
    for order in orders:
        for each in told[order.id].lines:
            if line := lines.get(each.id):
                line.order = order
                items[each.id] = _item(each, line, told[order.id], codes)
    return Facts(told, lines, items)


def _item(said: Line, line: OrderLine, order: VendorCopy, codes: dict[str, str]) -> Item:
    def numbers(type_id: str) -> list[str]:
        return [
            e["productId"]
            for e in line.product_ids
            if e.get("productIdType") == type_id and e.get("productId")
        ]

    # A line that came as a quote must name the quote's line, or the vendor takes it for another order.
    qualifiers = _REFERENCES | ({"Vendor internal number": "QLI"} if line.source == "EDI" else {})
    references = jsonio.dig(line.document, "vendorDetail.referenceNumbers") or ()
    places = (
        (codes.get(each.get("holdingId") or each.get("locationId", "")), each) for each in line.locations
    )
    return Item(
        line=said,
        order_id=line.order_id,
        vendor_id=line.order.vendor_id,
        ship_to=order.ship_to,
        isbns=[found[0] for each in numbers(ISBN_TYPE_ID) if (found := leading_isbn(each))],
        issns=numbers(ISSN_TYPE_ID),
        edition=line.document.get("edition", ""),
        publisher=line.document.get("publisher", ""),
        year=line.document.get("publicationDate", ""),
        references=[
            (qualifiers.get(each.get("refNumberType", ""), "SNA"), each["refNumber"])
            for each in references
            if each.get("refNumber")
        ],
        funds=list(dict.fromkeys(code for each in line.distributions if (code := codes.get(each["fundId"])))),
        places=[(code, copies.total(entry)) for code, entry in places if code],
    )
