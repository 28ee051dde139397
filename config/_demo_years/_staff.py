"""What the demo's staff do. Each task may put the next in their diary."""

import csv
from collections.abc import Callable, Sequence
from datetime import timedelta
from decimal import Decimal
from functools import partial
from itertools import count, cycle, islice
from pathlib import Path
from random import Random

from django.utils import timezone

from config._demo_years._college import College
from config.demo import _create, demo_id
from core.actors import SYSTEM
from core.ids import new_id
from core.jsonio import Json
from core.money import rounded
from core.times import format_instant, now_text
from finance_bridge.invoices import services as invoices
from finance_bridge.invoices.api import INVOICES
from finance_bridge.invoices.models import Invoice
from finance_bridge.rollover.api import ROLLOVERS
from finance_bridge.transactions import apply_batch
from orders.api.orders import LINES, ORDERS
from orders.models import OrderLine
from receiving.arrivals import Receipt, receive_pieces
from receiving.models import Piece, PieceStatus
from receiving.pieces import set_statuses

Task = Callable[[], None]

_BOOKS_IN_AN_ORDER = 4
# By vendor: its currency, the least and most days that it takes, and the percentage that it adds to a quote.
_BOOKSELLERS = {
    "HARBOR": ("USD", 8, 20, 0),
    "LEIDEN": ("EUR", 24, 55, 4),
    "EBOOKS": ("USD", 1, 3, 0),
    "BELL": ("USD", 12, 38, -3),
}
_DAYS_ALLOWED = 30
# By title: the first year's price, its yearly rise in percent, and whether it is online.
_JOURNALS = {
    "Review of Comparative Literature": (420, 3, False),
    "Annals of Rural Nursing": (760, 7, False),
    "Quarterly of Regional Economics": (1180, 6, True),
    "Studies in Moral Philosophy": (390, 2, True),
    "Image Archive of World Art": (1500, 9, True),
}


def _in(days: int) -> str:
    return format_instant(timezone.now() + timedelta(days))


class Staff:
    def __init__(self, college: College, later: Callable[[int, Task], None]) -> None:
        self.college, self.later, self.random = college, later, Random(1)
        with Path(__file__).with_name("titles.csv").open(encoding="utf-8") as file:
            books = list(csv.DictReader(file))
        self.books = iter(self.random.sample(books, len(books)))
        self.vendors, self.numbers = cycle(["HARBOR", "LEIDEN", "BELL", "HARBOR", "EBOOKS"]), count(1)

    def _line(self, title: str, fund: Json, price: Decimal, currency: str, copies: int, place: str) -> Json:
        line = {"titleOrPackage": title, "acquisitionMethod": "Purchase", "source": "User"}
        line_funds: Json = {"fundDistribution": [{**fund, "value": 100}]}
        if place == "ONLINE":
            return (
                line
                | line_funds
                | {
                    "orderFormat": "Electronic Resource",
                    "cost": {"currency": currency, "listUnitPriceElectronic": price, "quantityElectronic": 1},
                    "locations": [{"locationId": demo_id(place), "quantityElectronic": 1}],
                    "eresource": {"materialType": self.college.materials["electronic resource"]},
                }
            )
        return (
            line
            | line_funds
            | {
                "orderFormat": "Physical Resource",
                "cost": {"currency": currency, "listUnitPrice": price, "quantityPhysical": copies},
                "locations": [{"locationId": demo_id(place), "quantityPhysical": copies}],
                "physical": {
                    "materialType": self.college.materials["book"],
                    "expectedReceiptDate": _in(_DAYS_ALLOWED),
                },
            }
        )

    def _order(self, vendor: str, lines: Sequence[Json], **members: object) -> str:
        number = f"T{timezone.now():%y}{next(self.numbers):03}"
        order = {"poNumber": number, "vendor": demo_id(vendor), "orderType": "One-Time", "reEncumber": True}
        placed = {"workflowStatus": "Open", "approved": True}
        return _create(ORDERS, **order | placed | members, poLines=lines)

    def wish(self) -> None:
        """A draft that there has never been the money for."""
        line = self._line("The Birds of America", {"fundId": demo_id("ART")}, Decimal(950), "USD", 1, "ANNEX")
        del line["physical"]["expectedReceiptDate"]
        self._order("BELL", [line], workflowStatus="Pending", approved=False)

    def order_books(self, steps: int = 4) -> None:
        """The steps that follow are to receive, to enter the invoice, to approve it and to pay it."""
        currency, least, most, _ = _BOOKSELLERS[vendor := next(self.vendors)]
        lines = []
        for book in islice(self.books, _BOOKS_IN_AN_ORDER):
            price, copies = (
                Decimal(self.random.randrange(28, 120)) - Decimal("0.05"),
                self.random.choice([1, 1, 2, 3]),
            )
            place = "ONLINE" if vendor == "EBOOKS" else self.random.choice(["STACKS", "STACKS", "ANNEX"])
            line = self._line(
                book["title"], {"fundId": demo_id(book["fund"])}, price, currency, copies, place
            )
            line["cost"] |= {"exchangeRate": Decimal("1.10")} if currency == "EUR" else {}
            lines.append(
                line
                | {
                    "contributors": [
                        {"contributor": book["author"], "contributorNameTypeId": self.college.person}
                    ]
                }
            )
        order_id, days = self._order(vendor, lines), self.random.randint(least, most if steps == 4 else least)
        if days > _DAYS_ALLOWED + 10:
            self.later(_DAYS_ALLOWED + 10, partial(self._claim, order_id))
        if vendor == "BELL" and self.random.random() < 0.5:
            self.later(5, partial(self._cancel_a_line, order_id))
        self.later(days, partial(self._receive, order_id, vendor, steps))

    def _claim(self, order_id: str) -> None:
        pieces = list(Piece.objects.filter(line__order=order_id).values_list("id", flat=True))
        set_statuses(pieces, PieceStatus.CLAIM_SENT, {"claimingInterval": _DAYS_ALLOWED}, actor=SYSTEM)

    def _cancel_a_line(self, order_id: str) -> None:
        line = OrderLine.objects.filter(order=order_id).latest("position")
        LINES.update(
            line.id,
            line.as_json() | {"receiptStatus": "Cancelled", "paymentStatus": "Cancelled"},
            actor=SYSTEM,
        )

    def _receive(self, order_id: str, vendor: str, steps: int) -> None:
        pieces = Piece.objects.filter(line__order=order_id).exclude(line__receipt_status="Cancelled")
        receive_pieces([Receipt(each.line_id, each.id) for each in pieces], actor=SYSTEM)
        if steps > 1:
            self.later(3, partial(self._bill_books, order_id, vendor, steps))

    def _bill_books(self, order_id: str, vendor: str, steps: int) -> None:
        lines = [
            each
            for each in OrderLine.objects.filter(order=order_id).order_by("position")
            if not each.is_cancelled
        ]
        factor = Decimal(100 + _BOOKSELLERS[vendor][3]) / 100
        prices = [
            (each.estimated_price - each.cost.get("fyroAdjustmentAmount", 0)) * factor for each in lines
        ]
        shipping = {
            "description": "Shipping",
            "type": "Amount",
            "value": Decimal("12.50"),
            "prorate": "By line",
        }
        charges = (
            []
            if vendor == "EBOOKS"
            else [shipping | {"relationToTotal": "In addition to", "exportToAccounting": False}]
        )
        self._bill(vendor, lines, prices, ["Approved", "Paid"][: steps - 2], adjustments=charges)

    def _bill(
        self,
        vendor: str,
        lines: Sequence[OrderLine],
        prices: Sequence[Decimal],
        statuses: Sequence[str],
        **members: object,
    ) -> None:
        first = lines[0]
        invoice = {
            "vendorId": demo_id(vendor),
            "vendorInvoiceNo": f"{vendor[0]}{timezone.now():%y}-{4000 + next(self.numbers)}",
            "invoiceDate": now_text(),
            "paymentDue": _in(_DAYS_ALLOWED),
            "currency": first.currency,
            "exchangeRate": first.cost.get("exchangeRate"),
            "paymentMethod": "EFT",
            "source": "User",
            "status": "Open",
        }
        billed = [
            {
                "poLineId": line.id,
                "description": line.title,
                "fundDistributions": line.distributions,
                "quantity": line.cost.get("quantityPhysical", 1),
                "subTotal": rounded(price, line.currency),
            }
            for line, price in zip(lines, prices, strict=True)
        ]
        [made] = invoices.create_invoices([(invoice | members, billed)], actor=SYSTEM)
        # What is entered just before the year ends is paid at once, so that it is not left in a closed year.
        has_time = (timezone.now() + timedelta(15)).year == timezone.now().year
        for days, status in zip((0, 14 * has_time), statuses, strict=False):
            self.later(days, partial(self._move, made.id, status))

    def _move(self, invoice_id: str, status: str) -> None:
        INVOICES.update(
            invoice_id, Invoice.objects.get(id=invoice_id).as_json() | {"status": status}, actor=SYSTEM
        )

    def subscribe(self) -> None:
        lines = []
        for title, (price, _, is_online) in _JOURNALS.items():
            fund = {
                "fundId": demo_id("JOUR"),
                "expenseClassId": self.college.classes["ACCESS" if is_online else "PRINT"],
            }
            line = self._line(title, fund, Decimal(price), "USD", 1, "ONLINE" if is_online else "STACKS")
            if not is_online:
                line["physical"] = {"materialType": self.college.materials["text"]}
            lines.append(line | {"checkinItems": True})
        self.journals = self._order(
            "NORTHGATE", lines, orderType="Ongoing", ongoing={"isSubscription": True, "interval": 365}
        )
        self._begin_year(0)

    def _begin_year(self, years: int) -> None:
        lines = list(OrderLine.objects.filter(order=self.journals).order_by("position"))
        prices = [price * (Decimal(100 + rise) / 100) ** years for price, rise, _ in _JOURNALS.values()]

        def bill(part: slice) -> None:
            self._bill("NORTHGATE", lines[part], prices[part], ["Approved", "Paid"])

        self.later(35, partial(bill, slice(3)))
        self.later(160, partial(bill, slice(3, None)))
        self.later(250, self._transfer)

    def _transfer(self) -> None:
        funds = {
            "fromFundId": demo_id("PHIL"),
            "toFundId": demo_id("LIT"),
            "description": "For the autumn reading lists",
        }
        transfer = {
            "id": new_id(),
            "transactionType": "Transfer",
            "amount": Decimal(250),
            "currency": "USD",
            "source": "User",
        }
        apply_batch(
            {
                "transactionsToCreate": [
                    transfer | funds | {"fiscalYearId": self.college.years[timezone.now().year]}
                ]
            },
            actor=SYSTEM,
        )

    def roll_over(self, year: int) -> None:
        years = self.college.years
        _create(
            ROLLOVERS,
            ledgerId=self.college.ledger,
            fromFiscalYearId=years[year - 1],
            toFiscalYearId=years[year],
            needCloseBudgets=True,
            budgetsRollover=[{"rolloverAllocation": True, "adjustAllocation": 3}],
            encumbrancesRollover=[
                {"orderType": "One-time", "basedOn": "Remaining"},
                {"orderType": "Ongoing-Subscription", "basedOn": "Expended", "increaseBy": 5},
            ],
        )
        self._begin_year(year - min(years))
