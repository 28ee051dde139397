"""Accruals: what had arrived on a day and was not yet invoiced, and the reverse."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal

from django.db.models import Q

from config.reports._base import NONE, DayField, RecordField, Report, choice_field
from config.reports._deliveries import NEEDS, Delivery, deliveries, one_time_lines
from config.reports._tables import Column, Table, Type, added
from core.jsonio import Json
from core.times import parse_instant
from finance_bridge.distributions import shares
from finance_bridge.exchange import ONE, Rates, convert
from finance_bridge.models import Budget, Fund, Ledger, Transaction
from orders.copies import quantity_key
from orders.statuses import OrderFormat, Payment, Receipt
from receiving.models import Piece, PieceStatus

_OWED, _PREPAID = "receivedNotInvoiced", "invoicedNotReceived"
_SIDES = {_OWED: "Received, not invoiced", _PREPAID: "Invoiced, not received"}
_SIDE_COLUMNS = [Column(key, label, Type.MONEY) for key, label in _SIDES.items()]


def _arrived(delivery: Delivery, moment: datetime) -> list[Piece]:
    received = (each for each in delivery.pieces if each.status == PieceStatus.RECEIVED)
    return [each for each in received if parse_instant(each.received_date or str(each.updated_at)) < moment]


def _received(delivery: Delivery, moment: datetime) -> int:
    """Where pieces are not one for each copy, only the line's status says that all has come."""
    line = delivery.line
    is_stated = line.receipt_status == Receipt.FULL and (line.receipt_set_by_hand or not line.is_synchronized)
    if is_stated and parse_instant(line.receipt_date or str(line.updated_at)) < moment:
        return delivery.copies
    return min(delivery.copies, len(_arrived(delivery, moment)))


def _price_of_arrivals(delivery: Delivery, moment: datetime, count: int) -> Decimal:
    """The price of `count` of the copies that had come. Print and electronic ones each have their own."""
    cost, arrived = delivery.line.cost, _arrived(delivery, moment)
    prices = {
        "quantityPhysical": cost.get("listUnitPrice", 0),
        "quantityElectronic": cost.get("listUnitPriceElectronic", 0),
    }
    listed = sum(price * cost.get(key, 0) for key, price in prices.items())
    is_part = _received(delivery, moment) < delivery.copies
    if not (delivery.line.order_format == OrderFormat.MIXED and listed and is_part):
        return delivery.price * count / delivery.copies
    come = sum(prices[quantity_key(each.format)] for each in arrived)
    return Decimal(delivery.price * come * count / (listed * len(arrived)))


class _AccrualReport(Report):
    needs = (Budget, *NEEDS)

    day = DayField("At the end of")
    ledgerId = RecordField(Ledger, "Ledger")
    fundId = RecordField(Fund, "Fund")

    def defaults(self, given: Mapping[str, str]) -> dict[str, str]:
        return {"day": str(self.today)}

    @property
    def currency(self) -> str:
        return self.calendar.locale.currency

    def lines(self) -> Iterator[Json]:
        """A row for each fund of each line whose copies received and copies billed differed."""
        chosen, moment = self.cleaned_data, self.end_of(self.cleaned_data["day"])
        funds = self.reader.unhidden(Fund.objects.all())
        funds = funds.filter(ledger=chosen["ledgerId"]) if chosen["ledgerId"] else funds
        funds = funds.filter(id=chosen["fundId"].id) if chosen["fundId"] else funds
        headings = {
            key: {"fundId": key, "fund": code, "fundName": name}
            for key, code, name in funds.values_list("id", "code", "name")
        }
        if not (chosen["ledgerId"] or chosen["fundId"]):
            headings[NONE] = {"fundId": NONE, "fundName": "No fund"}
        lines = one_time_lines(self.reader).exclude(
            Q(receipt_status=Receipt.NOT_REQUIRED) | Q(payment_status=Payment.NOT_REQUIRED)
        )
        self.rates = Rates()
        for batch in deliveries(lines.exclude(self._finished_before(moment)), self.reader):
            held = Transaction.objects.filter(line_id__in=[each.line.id for each in batch]).order_by(
                "created_at"
            )
            rates = dict(held.values_list("line_id", "document__encumbrance__exchangeRate"))
            for delivery in batch:
                for fund_id, row in self._accrued(delivery, moment, rates.get(delivery.line.id)):
                    if fund_id in headings:
                        yield headings[fund_id] | delivery.heading | row

    def _finished_before(self, moment: datetime) -> Q:
        """Most lines were wholly received and paid long ago, and need no closer look."""
        return Q(receipt_status=Receipt.FULL, payment_status=Payment.FULL, updated_at__lt=moment) & ~Q(
            id__in=Piece.objects.filter(status=PieceStatus.UNRECEIVABLE).values("line")
        )

    def _accrued(
        self, delivery: Delivery, moment: datetime, rate: Decimal | None
    ) -> Iterator[tuple[str, Json]]:
        line, billings = delivery.line, delivery.billed_before(moment)
        charges = [each for each in billings if each.total > 0]
        received, billed = (
            _received(delivery, moment),
            min(delivery.copies, sum(each.quantity for each in charges)),
        )
        amounts: dict[str, Decimal] = defaultdict(Decimal)
        if received > billed and not any(each.releases for each in charges):
            side = _OWED
            rate = self.rates.find(line.currency, self.currency, rate or line.cost.get("exchangeRate"))
            if rate is None:
                yield NONE, {"received": received, "billed": billed, _OWED: None}
                return
            amount = convert(_price_of_arrivals(delivery, moment, received - billed), rate, self.currency)
            _spread(amounts, line.distributions, line.estimated_price, amount, self.currency)
        elif billed > received:
            # A credit for copies that never came takes back what was paid for them.
            side = _PREPAID
            for each in billings:
                part = each.total * (billed - received) / billed if each.total > 0 else each.total
                amount = convert(part, each.invoice.rate or ONE, self.currency, each.invoice.rate_mode)
                _spread(amounts, each.distributions, each.total, amount, self.currency)
        if sum(amounts.values()) > 0:
            for fund_id, amount in amounts.items():
                yield fund_id, {"received": received, "billed": billed, side: amount}


def _spread(
    amounts: dict[str, Decimal], funds: Sequence[Json], total: Decimal, amount: Decimal, currency: str
) -> None:
    if not funds:
        amounts[NONE] += amount
    for fund, share in zip(funds, shares(funds, total, amount, currency), strict=True):
        amounts[fund["fundId"]] += share


class AccruedLines(_AccrualReport):
    slug, title = "accrued-lines", "The lines behind the accruals"
    about = "One-time order lines whose copies received and copies billed differed, once for each fund."

    figure = choice_field("Show", {"": "Both", **_SIDES})
    funded = choice_field("Lines", {"": "All", "no": "With no fund"})

    def table(self) -> Table:
        shown = [each for each in _SIDE_COLUMNS if self.cleaned_data["figure"] in ("", each.key)]
        rows = [row for row in self.lines() if any(each.key in row for each in shown)]
        if self.cleaned_data["funded"]:
            rows = [row for row in rows if row["fundId"] == NONE]
        columns = [
            Column("poLineNumber", "Order line"),
            Column("title", "Title"),
            Column("vendor", "Vendor"),
            Column("fund", "Fund"),
            Column("received", "Copies received", Type.NUMBER),
            Column("billed", "Copies billed", Type.NUMBER),
            *shown,
        ]
        return Table(columns, rows, self.currency, added(rows, (each.key for each in shown)))


class Accruals(_AccrualReport):
    slug, title = "accruals", "Accruals"
    about = "What had been received but not invoiced at the end of a day, and the reverse, by fund."
    details, shows_details = AccruedLines, True

    def table(self) -> Table:
        funds: dict[str, Json] = {}
        for line in self.lines():
            heading = {"id": line["fundId"], "name": line["fundName"], "code": line.get("fund")}
            row = funds.setdefault(line["fundId"], heading)
            row |= added([row, line], _SIDES)
        rows = sorted(funds.values(), key=lambda row: (row["id"] == NONE, row["code"]))
        columns = [Column("name", "Fund"), Column("code", "Code"), *_SIDE_COLUMNS]
        return Table(columns, rows, self.currency, added(rows, _SIDES))

    def link(self, row: Json, column: Column) -> str:
        kept = {"funded": "no"} if row.get("id") == NONE else {"fundId": row["id"]} if "id" in row else {}
        return self.address(AccruedLines, **kept, figure=column.key) if column.is_figure else ""
