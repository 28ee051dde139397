"""Sending vouchers to the accounts office. Each goes once, whatever periods are asked for."""

from datetime import datetime
from typing import Any

from django.db.models import Exists, F, Min, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.dispatch import receiver

from acqunits.protection import readable
from core import bulk, jsonio, store
from core.actors import Actor
from core.api import Verb
from core.cql.sql import text_at
from core.errors import Conflict, Invalid
from core.exchanges import outgoing
from core.exchanges.handlers import sends_for
from core.exchanges.kinds import Readers
from core.exchanges.models import Exchange, Status
from core.exchanges.signals import status_changed
from core.ids import new_id
from core.jsonio import Json
from core.locale.models import Locale
from core.operations import lock_names, operation
from core.records import group_by
from core.times import format_instant, now_text
from finance_bridge.invoices.models import CHARGED, BatchGroup, Invoice, InvoiceStatus, Voucher, VoucherLine
from finance_bridge.invoices.vouchers import without_whole_voucher
from finance_bridge.payables import _formats
from finance_bridge.payables.documents import CSV, XML
from finance_bridge.payables.exchange_kinds import TO_EXPORT, VOUCHERS
from finance_bridge.payables.models import BatchVoucher, ExportConfiguration, SentVoucher, VoucherExport

EXPORT_READERS = Readers("batch_voucher_id")
_STATUSES: dict[str, str] = {
    **dict.fromkeys((Status.WAITING, Status.SENDING, Status.READY), "Generated"),
    Status.SENT: "Uploaded",
}


def sent_vouchers() -> QuerySet[SentVoucher]:
    """A file that was given up never went."""
    return SentVoucher.objects.exclude(exchange__status=Status.GIVEN_UP)


def overtaken() -> QuerySet[SentVoucher]:
    """Those that have been cancelled, or have come to another amount, since they last went."""
    later = sent_vouchers().filter(invoice=OuterRef("invoice"), id__gt=OuterRef("id"))
    is_other = Q(invoice__status=InvoiceStatus.APPROVED) & ~Q(invoice__voucher__amount=F("amount"))
    return sent_vouchers().filter(Q(invoice__status=InvoiceStatus.CANCELLED) | is_other, ~Exists(later))


def _payable(group_id: str, actor: Actor, *, again: bool = False) -> QuerySet[Invoice]:
    """One that is not marked for export is taken only if the library says so, and only until it is paid."""
    is_unpaid = Q(status=InvoiceStatus.APPROVED)
    wanted = Q(voucher__document__exportToAccounting=True)
    wanted |= is_unpaid & Q(voucher=None, document__exportToAccounting=True)
    if ExportConfiguration.objects.filter(batch_group=group_id, document__includeUnmarked=True).exists():
        wanted |= is_unpaid
    rows: QuerySet[Any] = Invoice.objects.filter(wanted, batch_group=group_id, status__in=CHARGED)
    day = Coalesce(text_at("voucherDate", "voucher__document"), text_at("approvalDate"))
    rows = readable(rows, actor).annotate(day=day)
    return rows if again else rows.filter(~Exists(sent_vouchers().filter(invoice=OuterRef("id"))))


@operation()
def export_waiting(group_id: str, *, since: datetime | None, actor: Actor) -> VoucherExport | None:
    """Of what has not gone, export all that was approved since then or, without `since`, is unpaid."""
    lock_names(f"vouchers:{group_id}")
    waiting = _payable(group_id, actor)
    only = Q(day__gte=format_instant(since)) if since else Q(status=InvoiceStatus.APPROVED)
    if (start := waiting.filter(only).aggregate(first=Min("day"))["first"]) is None:
        return None
    return _export({"batchGroupId": group_id, "start": start, "end": now_text()}, waiting.filter(only), actor)


@operation()
def create_export(data: Json, *, actor: Actor, again: bool = False) -> VoucherExport:
    if data["start"] > data["end"]:
        raise Invalid("validationError", "The period's start is after its end.", field="start")
    lock_names(f"vouchers:{data['batchGroupId']}")
    return _export(data, _payable(data["batchGroupId"], actor, again=again), actor)


def _export(data: Json, payable: QuerySet[Invoice], actor: Actor) -> VoucherExport:
    actor.require(TO_EXPORT)
    if (group := BatchGroup.objects.filter(id=data["batchGroupId"]).first()) is None:
        raise Invalid(
            "referenceNotFound", f"There is no batch group {data['batchGroupId']}.", field="batchGroupId"
        )
    export = VoucherExport.build(data)
    within = payable.filter(day__gte=data["start"], day__lte=data["end"])  # type: ignore[misc]
    # Read again once locked, since one may have been cancelled meanwhile.
    locked = Invoice.objects.filter(id__in=within.values("id")).locked()
    within = within.filter(id__in=[each.id for each in locked])
    export.left_out = (
        list(without_whole_voucher(within).order_by("created_at").values_list("id", flat=True)) or None
    )
    whole = Voucher.objects.filter(invoice__in=within.exclude(id__in=export.left_out or ()).values("id"))
    vouchers = list(whole.select_related("invoice__vendor").order_by("created_at"))
    lines = group_by(VoucherLine.objects.filter(voucher__in=vouchers).order_by("created_at"), "voucher_id")
    if not vouchers:
        export.status = "Error"
        export.document["message"] = export.remark or "No voucher of this period is waiting to be exported."
        store.save([export], actor=actor)
        return export

    batch = BatchVoucher.build(
        {
            "id": new_id(),
            "batchGroup": group.name,
            "created": now_text(),
            **jsonio.pick(data, "start", "end"),
            "batchedVouchers": [_formats.batched(each, lines[each.id]) for each in vouchers],
            "totalRecords": len(vouchers),
        }
    )
    export.batch_voucher = batch
    store.save([batch, export], actor=actor)
    configuration = ExportConfiguration.objects.filter(batch_group=group).first()
    stem = f"bv_{batch.id[-12:]}_{group.name[:60]}_{data['start'][:10]}_{data['end'][:10]}"
    suffix, content = _file(batch.content(), configuration.document if configuration else {})
    invoice_ids = [each.invoice_id for each in vouchers]
    outgoing.send(
        VOUCHERS,
        {stem + suffix: content},
        configuration,
        party=group.name,
        about=invoice_ids,
        remarks=[export.remark] if export.remark else [],
        exchange_id=batch.id,
        actor=actor,
    )
    before = set(sent_vouchers().filter(invoice__in=invoice_ids).values_list("invoice", flat=True))
    rows = [
        {
            "invoice_id": e.invoice_id,
            "exchange_id": batch.id,
            "amount": e.amount,
            "is_repeat": e.invoice_id in before,
        }
        for e in vouchers
    ]
    bulk.insert_rows(SentVoucher, rows)
    export.refresh_from_db()
    return export


def _file(batch: Json, settings: Json) -> tuple[str, bytes]:
    if settings.get("format") == CSV:
        return ".csv", _formats.as_csv(batch, settings, Locale.current().zone)
    return (
        (".xml", _formats.as_xml(batch))
        if settings.get("format") == XML
        else (".json", _formats.as_json(batch))
    )


@operation()
def upload(export_id: str, *, actor: Actor) -> VoucherExport:
    """Send its file to where its group's vouchers go now, although it may have gone before."""
    export = VoucherExport.objects.find(export_id)
    EXPORT_READERS.check(Verb.READ, export, actor)
    configuration = ExportConfiguration.objects.filter(batch_group=export.batch_group_id).first()
    if export.batch_voucher_id is None:
        raise Conflict("exchangeNotApplicable", "This export found no vouchers, so it has no file.")
    if configuration is None or configuration.route() is None:
        raise Conflict("exchangeNotApplicable", "Its batch group has no configuration with an uploadURI.")
    outgoing.resend(export.batch_voucher_id, channel=configuration, actor=actor)
    export.refresh_from_db()
    return export


@receiver(status_changed)
def _follow(exchange: Exchange, actor: Actor, **_: Any) -> None:
    for export in (
        VoucherExport.objects.filter(batch_voucher=exchange.id).locked()
        if exchange.kind == VOUCHERS.name
        else ()
    ):
        export.status = _STATUSES.get(exchange.status, "Error")
        jsonio.put(export.document, "message", f"{exchange.outcome} {export.remark}".strip() or None)
        store.save([export], actor=actor)


@sends_for(ExportConfiguration)
def _send_due(configuration: ExportConfiguration, actor: Actor) -> None:
    export_waiting(configuration.batch_group_id, since=configuration.created_at, actor=actor)
