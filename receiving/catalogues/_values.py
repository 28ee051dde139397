"""What a profile's fields can say of a title, its order, its holdings and its items."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from core.jsonio import Json
from core.locale.models import Locale
from core.money import rounded
from core.times import day
from finance_bridge.models import Fund
from inventory_bridge.identifiers import ISBN_TYPE_ID
from inventory_bridge.models import Holding, IdentifierType, Location, MaterialType
from orders import copies
from orders.statuses import Receipt
from orders.works import Work
from receiving.catalogues._news import CANCELLED, ORDERED, RECEIVED
from receiving.catalogues._profile import Values
from receiving.models import Piece, PieceStatus, Title

_TAGS = {"isbn": "020", "issn": "022", "lccn": "010", "oclc": "035", "system control number": "035"}


def work_of(title: Title) -> Json:
    """As an instance describes it, whether or not it has one."""
    if title.instance:
        return title.instance.content()
    said = title.document
    return Work(
        title.name,
        *(said.get("edition"), said.get("publisher"), said.get("publishedDate")),
        *(said.get("contributors", ()), said.get("productIds", ())),
        title.line.document.get("suppressInstanceFromDiscovery", False),
    ).as_instance()


def _texts(**values: object) -> dict[str, str]:
    return {name: str(value) for name, value in values.items() if value not in (None, "")}


class Wording:
    """It reads the library's short lists once."""

    def __init__(self) -> None:
        self._locale = Locale.current()
        self._locations = {each.id: each for each in Location.objects.select_related("library")}
        self._materials = dict(MaterialType.objects.values_list("id", "name"))
        self._funds = dict(Fund.objects.values_list("id", "code"))
        types = IdentifierType.objects.values_list("id", "name")
        self._tags = {id: _TAGS.get(name.lower(), "024") for id, name in types} | {ISBN_TYPE_ID: "020"}

    def numbers(self, work: Json) -> list[tuple[str, str]]:
        return [
            (self._tags.get(e["identifierTypeId"], "024"), e["value"]) for e in work.get("identifiers", ())
        ]

    def of_order(self, title: Any, work: Json, *, is_in: bool) -> Values:
        line, order = title.line, title.line.order
        is_single = not line.is_package
        unit = line.cost.get("listUnitPrice") or line.cost.get("listUnitPriceElectronic")
        price = rounded(unit, line.currency) if unit and is_single else None
        is_received = is_in or line.receipt_status in (Receipt.FULL, Receipt.PARTIAL)
        return _texts(
            controlNumber=work.get("hrid") or (line.number if is_single else title.id),
            suppressed=int(work.get("discoverySuppress", False)),
            materialType=self._materials.get(line.terms(line.formats[0]).get("materialType", "")),
            poLineNumber=line.number,
            status=CANCELLED if title.state == CANCELLED else RECEIVED if is_received else ORDERED,
            dateOrdered=day(order.date_ordered, self._locale.zone),
            quantity=copies.total(line.cost),
            vendor=order.vendor.code,
            vendorName=order.vendor.name,
            fund=", ".join(self._funds.get(each["fundId"], "") for each in line.distributions),
            price=price,
            currency=line.currency,
            # A subscription's price is not that of one issue.
            localPrice=price if line.currency == self._locale.currency and not order.is_ongoing else None,
        )

    def _of_place(self, location_id: str | None, call_number: Iterable[str | None]) -> dict[str, str]:
        place = self._locations.get(location_id or "")
        shelf = _texts(callNumber=" ".join(filter(None, call_number)))
        return shelf | (
            _texts(library=place.library.code, location=place.code, locationName=place.name) if place else {}
        )

    def of_holding(self, holding: Holding | None, location_id: str | None) -> dict[str, str]:
        if holding is None:
            return self._of_place(location_id, ())
        parts = map(holding.document.get, ("callNumberPrefix", "callNumber", "callNumberSuffix"))
        return self._of_place(holding.effective_location_id, parts)

    def of_holdings(
        self, title: Title, pieces: Sequence[Piece], holdings: dict[str, Holding]
    ) -> Iterator[Values]:
        places = [(each.holding_id, each.location_id) for each in pieces]
        places += [(each.get("holdingId"), each.get("locationId")) for each in title.line.locations]
        for holding_id, location_id in dict.fromkeys(places):
            if found := self.of_holding(holdings.get(holding_id or ""), location_id):
                yield found

    def of_item(self, piece: Piece, holdings: dict[str, Holding]) -> Values:
        item, values = piece.item, self.of_holding(holdings.get(piece.holding_id or ""), piece.location_id)
        said = piece.document | (item.content() if item else {})
        values |= _texts(callNumber=piece.document.get("callNumber"))
        if item:
            parts = map(item.call_number.get, ("prefix", "callNumber", "suffix"))
            values |= self._of_place(item.effective_location_id, parts)
            values |= _texts(materialType=self._materials.get(item.material_type_id))
        issue = " ".join(filter(None, map(said.get, ("enumeration", "chronology"))))
        return values | _texts(
            itemId=item.hrid if item else piece.id,
            itemStatus=RECEIVED if piece.status == PieceStatus.RECEIVED else ORDERED,
            barcode=said.get("barcode"),
            copyNumber=said.get("copyNumber"),
            enumeration=issue or said.get("displaySummary"),
            dateReceived=day(piece.received_date, self._locale.zone),
        )
