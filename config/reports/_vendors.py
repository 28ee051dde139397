"""Vendor performance, over the one-time order lines that were placed in a year."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from statistics import median

from django import forms
from django.db.models import DateTimeField
from django.db.models.functions import Cast

from config.reports._base import RecordField, YearReport, choice_field
from config.reports._deliveries import NEEDS, Delivery, deliveries, one_time_lines
from config.reports._tables import Column, Table, Type, added, bars, percent
from core.audit.models import AuditEvent
from core.cql.sql import text_at
from core.jsonio import Json
from finance_bridge.exchange import ONE, convert
from finance_bridge.invoices.models import CHARGED
from finance_bridge.vendors.models import Organization
from orders.statuses import Workflow
from receiving.models import SETTLED, Piece, PieceStatus

_SHARES = {"late": "Late", "claimed": "Claimed", "cancelled": "Cancelled"}
_PRICES = [Column("quoted", "Quoted", Type.MONEY), Column("billed", "Billed", Type.MONEY)]
_OVERDUE = (PieceStatus.LATE, PieceStatus.CLAIM_DELAYED, PieceStatus.CLAIM_SENT)
_CHARTED = 15


class _VendorReport(YearReport):
    needs = NEEDS
    permission = "invoice.invoices.collection.get"

    vendorId = RecordField(Organization, "Vendor")
    vendorId.widget = forms.HiddenInput()

    def narrowed_to(self) -> dict[str, str]:
        return {"vendorId": vendor.name} if (vendor := self.cleaned_data["vendorId"]) else {}

    def lines(self) -> Iterator[Json]:
        first, last = self.calendar.first_day(self.year.id), self.calendar.last_day(self.year.id)
        lines = one_time_lines(self.reader).alias(
            at=Cast(text_at("dateOrdered", "order__document"), DateTimeField())
        )
        lines = lines.filter(at__gte=self.start_of(first), at__lt=self.end_of(min(last, self.today)))
        if vendor := self.cleaned_data["vendorId"]:
            lines = lines.filter(order__vendor=vendor)
        for batch in deliveries(lines, self.reader):
            # A piece that has come no longer says that it was late or claimed. Its history does.
            events = AuditEvent.objects.filter(
                record_id__in=[piece.id for each in batch for piece in each.pieces]
            )
            events = events.annotate(status=text_at("receivingStatus", "snapshot")).filter(
                status__in=_OVERDUE
            )
            statuses = defaultdict(set)
            for piece_id, status in events.values_list("record_id", "status"):
                statuses[piece_id].add(status)
            for each in batch:
                had = {status for piece in each.pieces for status in (piece.status, *statuses[piece.id])}
                yield each.heading | self._timing(each, had) | self._prices(each)

    def _timing(self, delivery: Delivery, statuses: set[str]) -> Json:
        line = delivery.line
        ordered = self.day_of(line.order.date_ordered or "")
        arrivals = [self.day_of(each.received_date) for each in delivery.pieces if each.received_date]
        is_awaited = line.order.status == Workflow.OPEN and not line.is_cancelled
        return {
            "ordered": ordered,
            "received": min(arrivals, default=None),
            "days": max(0, (min(arrivals) - ordered).days) if arrivals else None,
            "late": bool(statuses & set(_OVERDUE))
            or any(self._is_late(each, is_awaited) for each in delivery.pieces),
            "claimed": PieceStatus.CLAIM_SENT in statuses,
            "cancelled": line.is_cancelled,
        }

    def _is_late(self, piece: Piece, is_awaited: bool) -> bool:
        if not (due := piece.document.get("receiptDate")):
            return False
        if piece.received_date:
            return self.day_of(piece.received_date) > self.day_of(due)
        return is_awaited and piece.status not in SETTLED and self.today > self.day_of(due)

    def _prices(self, delivery: Delivery) -> Json:
        """For the copies billed, before charges and tax, and at one rate. They await the final invoice."""
        charges = [each for each in delivery.billings if each.status in CHARGED and each.sub_total > 0]
        is_comparable = all(each.invoice.currency == delivery.line.currency for each in charges)
        if not (is_comparable and delivery.price and any(each.releases for each in charges)):
            return {}
        invoice, billed_copies = (
            charges[-1].invoice,
            min(delivery.copies, sum(each.quantity for each in charges)),
        )
        amounts = (
            delivery.price * billed_copies / delivery.copies,
            sum((each.sub_total for each in charges), Decimal()),
        )
        quoted, billed = (
            convert(each, invoice.rate or ONE, self.year.currency, invoice.rate_mode) for each in amounts
        )
        return {"quoted": quoted, "billed": billed}


class VendorLines(_VendorReport):
    slug, title = "vendor-lines", "The lines behind vendor performance"
    about = "Each line of a one-time order that was placed in the year."

    figure = choice_field("Show", {"": "All", "days": "Delivered", **_SHARES, "billed": "Billed in full"})

    def table(self) -> Table:
        figure = self.cleaned_data["figure"]
        rows = (
            row
            for row in self.lines()
            if not figure or (row.get(figure) is not None and row[figure] is not False)
        )
        columns = [
            Column("poLineNumber", "Order line"),
            Column("title", "Title"),
            Column("vendor", "Vendor"),
            Column("ordered", "Ordered", Type.DAY),
            Column("received", "First received", Type.DAY),
            Column("days", "Days", Type.NUMBER),
            *(Column(key, label) for key, label in _SHARES.items()),
            *_PRICES,
        ]
        return Table(columns, rows, self.year.currency)


class VendorPerformance(_VendorReport):
    slug, title = "vendors", "Vendor performance"
    about = "How soon, how surely and at what price vendors supplied the one-time orders of a year."
    details = VendorLines

    def table(self) -> Table:
        found: dict[tuple[str, str], list[Json]] = defaultdict(list)
        for line in self.lines():
            found[line["vendorId"], line["vendor"]].append(
                {key: line.get(key) for key in ("days", "quoted", "billed", *_SHARES)}
            )
        rows = [{"id": key, "name": name, **_summary(lines)} for (key, name), lines in found.items()]
        rows.sort(key=lambda row: (-row["lines"], row["name"]))
        days = Column("days", "Median days to deliver", Type.NUMBER)
        columns = [
            Column("name", "Vendor"),
            Column("lines", "Lines", Type.NUMBER),
            days,
            *(Column(key, label, Type.PERCENT) for key, label in _SHARES.items()),
            *_PRICES,
            Column("difference", "Billed over quoted", Type.PERCENT),
        ]
        total = _summary([line for lines in found.values() for line in lines])
        chart = bars(days.label, [row for row in rows[:_CHARTED] if row["days"] is not None], [days])
        return Table(columns, rows, self.year.currency, total, chart)

    def link(self, row: Json, column: Column) -> str:
        figure = {"name": "", "lines": "", "quoted": "billed", "difference": "billed"}.get(
            column.key, column.key
        )
        return self.address(VendorLines, **({"vendorId": row["id"]} if "id" in row else {}), figure=figure)


def _summary(lines: Sequence[Json]) -> Json:
    days = [Decimal(each["days"]) for each in lines if each["days"] is not None]
    sums = added(lines, ["quoted", "billed", *_SHARES])
    return {
        "lines": len(lines),
        "days": median(days) if days else None,
        **{key: percent(sums[key], len(lines)) for key in _SHARES},
        "quoted": sums["quoted"],
        "billed": sums["billed"],
        "difference": percent(sums["billed"] - sums["quoted"], sums["quoted"]),
    }
