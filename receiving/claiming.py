"""Noticing that pieces are late, and claiming them from their vendors."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.text import slugify

from core import jsonio, store
from core.actors import SYSTEM, Actor
from core.api import Verb
from core.batches import batched
from core.cql.sql import condition
from core.csv_export import csv_lines
from core.errors import BadRequest, Problem
from core.exchanges import outgoing
from core.jsonio import Json
from core.locale.models import Locale
from core.operations import operation
from core.records import group_by
from core.times import day
from finance_bridge.vendors.models import Organization
from orders.sending._items import Issue
from orders.sending.documents import CLAIMING
from orders.sending.exchange_kinds import CLAIMS
from orders.sending.jobs import note_job
from orders.sending.services import send_claims
from orders.statuses import Payment, Receipt, Workflow
from receiving._export_history import entry_for
from receiving.desk import Desk
from receiving.following import commit_pieces
from receiving.models import Export, Piece, PieceStatus
from receiving.pieces import mark, move_to

CLAIM = "pieces.send-claims.collection.post"
NOT_LATE = "cannotFindPiecesWithLatestStatusToProcess"
_BATCH = 500

# An expected piece is given its title's interval from the day it was due; a claimed or delayed one is given
# its own from the day it was marked. Days are the library's.
_OVERDUE = """
    {1} ->> 'claimingActive' = 'true' AND (now() AT TIME ZONE {3})::date - CASE {2}
        WHEN 'Expected' THEN (({0} ->> 'receiptDate')::timestamptz AT TIME ZONE {3})::date
        ELSE (({0} ->> 'statusUpdatedDate')::timestamptz AT TIME ZONE {3})::date
    END >= (CASE {2} WHEN 'Expected' THEN {1} ELSE {0} END ->> 'claimingInterval')::integer
"""
_NO_LONGER_AWAITED = (
    Q(line__receipt_status=Receipt.CANCELLED)
    | Q(line__payment_status=Payment.CANCELLED)
    | Q(line__order__status=Workflow.CLOSED)
)
_COLUMNS = (
    "PO line number",
    "Vendor account",
    "Vendor reference",
    "Title",
    "Product id",
    "Summary",
    "Enumeration",
    "Chronology",
    "Expected",
    "Note",
)


def _overdue() -> QuerySet[Piece]:
    waiting = Piece.objects.filter(
        status__in=[PieceStatus.EXPECTED, PieceStatus.CLAIM_DELAYED, PieceStatus.CLAIM_SENT]
    ).exclude(_NO_LONGER_AWAITED)
    zone = Locale.current().timezone
    return waiting.filter(condition(_OVERDUE, F("document"), F("title__document"), F("status"), zone))


def mark_late_pieces() -> int:
    """Mark every overdue piece `Late`, a batch to a transaction. Returns how many there were."""
    candidates, marked = list(_overdue().order_by("line_id").values_list("id", flat=True)), 0
    for batch in batched(candidates, _BATCH):
        with operation():
            desk = Desk.for_pieces(batch, SYSTEM)
            still_overdue = desk.pieces(_overdue().filter(id__in=batch).values_list("id", flat=True))
            for piece in still_overdue:
                move_to(desk, piece, PieceStatus.LATE.value)
            commit_pieces(desk)
        marked += len(still_overdue)
    return marked


@operation()
def claim_pieces(piece_ids: Sequence[str], notes: Json, *, actor: Actor) -> dict[Export, list[Piece]]:
    """Mark those of the pieces that are late as claimed, and send each vendor its claims, or make a list."""
    actor.require(CLAIM)
    if not piece_ids:
        raise BadRequest("cannotSendClaimsPieceIdsAreEmpty", "Name the pieces to claim in claimingPieceIds.")
    desk = Desk.for_pieces(piece_ids, actor)
    named = (desk.stock.get(Piece, piece_id) for piece_id in dict.fromkeys(piece_ids))
    late = [piece for piece in named if piece and piece.status == PieceStatus.LATE]
    if not late:
        asked = tuple(("pieceId", piece_id) for piece_id in piece_ids)
        raise BadRequest.of([Problem(NOT_LATE, "Only late pieces can be claimed; none is.", asked)])
    desk.check_units(Verb.UPDATE, late)
    mark(desk, late, PieceStatus.CLAIM_SENT.value, notes)
    commit_pieces(desk)

    zone, by_line = Locale.current().zone, group_by(late, "line_id")
    claims = {desk.lines[line_id]: _issues(desk, pieces, zone) for line_id, pieces in by_line.items()}
    exports = {
        entry_for(job, line_ids): [piece for line_id in line_ids for piece in by_line.pop(line_id)]
        for job, line_ids in send_claims(claims, actor=actor)
    }
    by_vendor: dict[str, list[Piece]] = {}
    for piece in (each for each in late if each.line_id in by_line):
        by_vendor.setdefault(desk.lines[piece.line_id].order.vendor_id, []).append(piece)
    vendors = Organization.objects.by_id(by_vendor)
    for vendor_id, pieces in by_vendor.items():
        exports[_claim_list(desk, vendors[vendor_id], pieces, zone)] = pieces
    store.save(exports, actor=actor)
    return exports


def _issues(desk: Desk, pieces: Sequence[Piece], zone: ZoneInfo) -> list[tuple[str, Issue]]:
    """Copies of one issue are claimed together."""
    counts = Counter(
        (
            desk.title_of(piece).name,
            Issue(
                enumeration=piece.document.get("enumeration", ""),
                chronology=piece.document.get("chronology", ""),
                summary=piece.document.get("displaySummary", ""),
                expected=day(piece.document.get("receiptDate"), zone),
                note=piece.document.get("externalNote", ""),
            ),
        )
        for piece in pieces
    )
    return [(title, replace(issue, quantity=count)) for (title, issue), count in counts.items()]


def _claim_list(desk: Desk, vendor: Organization, pieces: Sequence[Piece], zone: ZoneInfo) -> Export:
    """For a vendor that has no connection: a sheet for staff to pass on."""
    name = f"claims_{slugify(vendor.code)}_{timezone.localtime(timezone=zone):%Y-%m-%d_%H%M%S}.csv"
    text = "".join(csv_lines([_COLUMNS, *(_row(desk, piece, zone) for piece in pieces)]))
    line_ids = list(dict.fromkeys(piece.line_id for piece in pieces))
    about, actor = [vendor.id, *(desk.lines[each].order_id for each in line_ids)], desk.stock.actor
    exchange = outgoing.send(CLAIMS, {name: text.encode()}, None, party=vendor.name, about=about, actor=actor)
    export = entry_for(note_job(CLAIMING, None, vendor, exchange, actor=actor), line_ids)
    export.text = text
    return export


def _row(desk: Desk, piece: Piece, zone: ZoneInfo) -> list[object]:
    line, title, said = desk.lines[piece.line_id], desk.title_of(piece), piece.document
    references = jsonio.dig(line.document, "vendorDetail.referenceNumbers") or ()
    return [
        line.number,
        jsonio.dig(line.document, "vendorDetail.vendorAccount"),
        "; ".join(each["refNumber"] for each in references if "refNumber" in each),
        title.name,
        "; ".join(each["productId"] for each in title.document.get("productIds", ()) if "productId" in each),
        *map(said.get, ("displaySummary", "enumeration", "chronology")),
        day(said.get("receiptDate"), zone),
        said.get("externalNote"),
    ]
