"""A small library to try Quire on. Everything is made through the same services as a user's records."""

from datetime import timedelta
from decimal import Decimal
from typing import Any
from uuid import NAMESPACE_OID, uuid5

from django.utils import timezone
from django.utils.module_loading import import_string

from acqunits.api import UNITS
from config import _demo_serials
from config._demo_invoices import pay
from core.actors import SYSTEM
from core.api import Resource
from core.jsonio import Json
from core.locale.api import set_locale
from core.locale.models import Locale
from core.times import format_instant
from finance_bridge.api.resources import BUDGETS, FISCAL_YEARS, FUNDS, LEDGERS
from finance_bridge.invoices.documents import DEFAULT_BATCH_GROUP
from finance_bridge.payables.api import CONFIGURATIONS
from finance_bridge.vendors.api import ORGANIZATIONS
from inventory_bridge.api.types import PLACES
from inventory_bridge.identifiers import ISBN_TYPE_ID
from inventory_bridge.models import ContributorNameType, MaterialType
from orders.api.orders import ORDERS
from orders.marc_import.api import PROFILES
from orders.models import PurchaseOrder
from orders.sending.api import INTEGRATIONS
from receiving.api.pieces import PIECES
from receiving.arrivals import Receipt, receive_pieces
from receiving.claiming import mark_late_pieces
from receiving.models import Piece, Title

VENDORS = {"HARBOR": "Harbor Books", "LEIDEN": "Leiden Academic Supply", "EBOOKS": "Eastgate E-books"}
ALLOCATIONS = {"HIST": ("History", 12_000), "SCI": ("Science", 20_000), "LAW": ("Law", 8_000)}
LOCATIONS = {"STACKS": "Main stacks", "ANNEX": "Annex", "ONLINE": "Online"}


def demo_id(name: str) -> str:
    """The id of the record with this code or number: the same in every demo, so examples can name it."""
    return str(uuid5(NAMESPACE_OID, f"quire.demo.{name}"))


def _create(resource: Resource[Any], **members: Any) -> str:
    return str(resource.create(members, actor=SYSTEM).id)


def _locations() -> dict[str, str]:
    institutions, campuses, libraries, service_points, locations = PLACES
    above = {"institutionId": _create(institutions, name="Fenwick College", code="FC")}
    above["campusId"] = _create(campuses, name="River campus", code="RIVER", **above)
    above["libraryId"] = _create(libraries, name="Fenwick Library", code="LIB", campusId=above["campusId"])
    desk = _create(service_points, name="Front desk", code="DESK", discoveryDisplayName="Front desk")
    served = {"primaryServicePoint": desk, "servicePointIds": [desk], "isActive": True}
    return {
        code: _create(locations, id=demo_id(code), name=name, code=code, **above, **served)
        for code, name in LOCATIONS.items()
    }


def _funds() -> dict[str, str]:
    this_year = timezone.now().year
    year_id, _ = (
        _create(
            FISCAL_YEARS,
            name=f"Fiscal year {year}",
            code=f"FY{year}",
            periodStart=f"{year}-01-01T00:00:00Z",
            periodEnd=f"{year}-12-31T23:59:59Z",
        )
        for year in (this_year, this_year + 1)
    )
    ledger_id = _create(
        LEDGERS, name="Collections", code="COLL", ledgerStatus="Active", fiscalYearOneId=year_id
    )
    funds = {}
    for number, (code, (name, allocated)) in enumerate(ALLOCATIONS.items(), 4101):
        fund = {"name": name, "code": code, "fundStatus": "Active", "externalAccountNo": str(number)}
        funds[code] = _create(FUNDS, fund={**fund, "id": demo_id(code), "ledgerId": ledger_id})
        limits = {"allocated": allocated, "allowableEncumbrance": 100, "allowableExpenditure": 100}
        owner = {"fundId": funds[code], "fiscalYearId": year_id}
        _create(BUDGETS, name=f"{code}-FY{this_year}", budgetStatus="Active", **owner, **limits)
    return funds


class _Shop:
    """The set-up that orders draw on."""

    def __init__(self) -> None:
        self.locations, self.funds = _locations(), _funds()
        self.vendors = {
            code: _create(
                ORGANIZATIONS, id=demo_id(code), name=name, code=code, status="Active", isVendor=True
            )
            for code, name in VENDORS.items()
        }
        self.book = MaterialType.objects.get(name="book").id
        self.person = ContributorNameType.objects.get(name="Personal name").id

    def line(
        self, title: str, author: str, isbn: str, price: str, fund: str, copies: int = 1, /, **members: Any
    ) -> Json:
        return {
            "titleOrPackage": title,
            "contributors": [{"contributor": author, "contributorNameTypeId": self.person}] if author else [],
            "details": {"productIds": [{"productId": isbn, "productIdType": ISBN_TYPE_ID}] if isbn else []},
            "acquisitionMethod": "Purchase",
            "orderFormat": "Physical Resource",
            "source": "User",
            "cost": {"currency": "USD", "listUnitPrice": Decimal(price), "quantityPhysical": copies},
            "fundDistribution": [{"fundId": self.funds[fund], "value": 100}],
            "locations": [{"locationId": self.locations["STACKS"], "quantityPhysical": copies}],
            "physical": {"materialType": self.book},
            **members,
        }

    def order(self, number: str, vendor: str, status: str, *lines: Json, **members: Any) -> PurchaseOrder:
        payload = {
            "id": demo_id(number),
            "poNumber": number,
            "vendor": self.vendors[vendor],
            "orderType": "One-Time",
            "workflowStatus": status,
            "approved": status != "Pending",
            "poLines": [{"id": demo_id(f"{number}-{at}"), **line} for at, line in enumerate(lines, 1)],
        }
        return ORDERS.create(payload | members, actor=SYSTEM)


def _receive(order: PurchaseOrder, count: int, first_barcode: int) -> None:
    pieces = Piece.objects.filter(line__order=order).order_by("created_at")[:count]
    receipts = [
        Receipt(piece.line_id, piece.id, details={"barcode": str(barcode)})
        for barcode, piece in enumerate(pieces, first_barcode)
    ]
    receive_pieces(receipts, actor=SYSTEM)


def _bill(order: PurchaseOrder, barcode: int) -> None:
    """Receive an order of one copy and pay for it, which completes it."""
    _receive(order, 1, barcode)
    line = order.lines.get()
    pay(line, line.estimated_price, number="HB-20417", dated=format_instant(timezone.now()))


def _connections(vendor_id: str) -> None:
    """Their files wait to be downloaded, so a demo contacts nobody."""
    codes = {"libEdiCode": "5550001", "vendorEdiCode": "5550100"}
    codes |= dict.fromkeys(("libEdiType", "vendorEdiType"), "31B/US-SAN")
    settings = {
        "vendorId": vendor_id,
        "configName": "Harbor by EDIFACT",
        "fileFormat": "EDI",
        "ediConfig": codes,
    }
    parameters = {"vendorEdiOrdersExportConfig": {**settings, "transmissionMethod": "File download"}}
    _create(INTEGRATIONS, type="EDIFACT_ORDERS_EXPORT", exportTypeSpecificParameters=parameters)
    _create(CONFIGURATIONS, batchGroupId=DEFAULT_BATCH_GROUP, format="Text/csv")


def load(*, with_history: bool = True) -> None:
    """The history is of another ledger, and takes most of the time."""
    _load_present()
    if with_history:
        import_string("config._demo_years.load")()


def _load_present() -> None:
    library = {"name": "Fenwick Library", "address": "Fenwick College\n12 River Road\nFenwick"}
    set_locale(Locale.current().settings, actor=SYSTEM, library=Locale.current().library or library)
    shop = _Shop()
    line, order = shop.line, shop.order
    _create(PROFILES, name="default", permLocation="Main stacks", permELocation="Online", materialType="book")
    _connections(shop.vendors["HARBOR"])
    _create(UNITS, name="Law library", description="Orders that only its members may change")

    order(
        "DEMO1",
        "HARBOR",
        "Pending",
        line("The Histories", "Herodotus", "9781000000016", "24.00", "HIST"),
        line("The Muqaddimah", "Ibn Khaldūn", "9781000000023", "39.95", "HIST", 2),
    )
    origin = line(
        "On the Origin of Species", "Darwin, Charles", "9781000000030", "18.50", "SCI", 2, rush=True
    )
    origin["details"]["receivingNote"] = "Course reserve: take one copy to the front desk"
    order(
        "DEMO2", "HARBOR", "Open", origin, line("Opticks", "Newton, Isaac", "9781000000047", "32.00", "SCI")
    )

    overdue = {
        "materialType": shop.book,
        "expectedReceiptDate": format_instant(timezone.now() - timedelta(45)),
    }
    claimed = {"physical": overdue, "claimingActive": True, "claimingInterval": 30}
    laws = line("De l'esprit des lois", "Montesquieu", "9781000000054", "45.00", "LAW", 3, **claimed)
    laws["cost"] |= {"currency": "EUR", "exchangeRate": Decimal("1.10"), "discount": 10}
    _receive(order("DEMO3", "LEIDEN", "Open", laws), 1, 31000001)

    _bill(order("DEMO7", "HARBOR", "Open", line("The Annals", "Tacitus", "", "27.50", "HIST")), 31000003)

    gift = {"acquisitionMethod": "Gift", "paymentStatus": "Payment Not Required", "fundDistribution": []}
    selborne = line("The Natural History of Selborne", "White, Gilbert", "", "0", "SCI", **gift)
    _receive(order("DEMO4", "HARBOR", "Open", selborne), 1, 31000002)

    commentaries = line("Commentaries on the Laws of England", "Blackstone, William", "", "210.00", "LAW")
    cancelled = order("DEMO5", "LEIDEN", "Open", commentaries)
    closed = {"workflowStatus": "Closed", "closeReason": {"reason": "Cancelled", "note": "Out of print"}}
    ORDERS.update(cancelled.id, cancelled.as_json() | closed, actor=SYSTEM)

    online = {
        "orderFormat": "Electronic Resource",
        "checkinItems": True,
        "cost": {"currency": "USD", "listUnitPriceElectronic": 1450, "quantityElectronic": 1},
        "locations": [{"locationId": shop.locations["ONLINE"], "quantityElectronic": 1}],
        "physical": None,
    }
    journal = line("Journal of Wetland Botany", "", "", "0", "SCI", **online)
    order(
        "DEMO6",
        "EBOOKS",
        "Open",
        journal,
        orderType="Ongoing",
        ongoing={"isSubscription": True, "interval": 365},
    )
    title = Title.objects.get(line_id=demo_id("DEMO6-1"))
    issue = {"poLineId": title.line_id, "titleId": title.id, "locationId": shop.locations["ONLINE"]}
    for number in ("no. 1", "no. 2"):
        _create(PIECES, id=demo_id(f"DEMO6-1 {number}"), format="Electronic", enumeration=number, **issue)
    _demo_serials.load(shop)
    mark_late_pieces()
