"""Routes between orders and the inventory: what hangs on a holding, and a line's instance."""

from collections import defaultdict

from acqunits.protection import readable
from core import jsonio
from core.api import Call, endpoint
from core.documents import OpenDocument
from core.jsonio import Json
from inventory_bridge.models import Item
from orders.models import OrderLine
from receiving.documents import HoldingIds, HoldingSummary, LinePatch, StoredLinePatch
from receiving.inventory_changes import lines_using
from receiving.models import Piece
from receiving.relinking import replace_instance, replace_references


@endpoint(
    "GET",
    "orders/holding-summary/{id}",
    "orders.holding-summary.collection.get",
    answer=HoldingSummary,
    collection_key="holdingSummaries",
)
def summarize(call: Call) -> Json:
    """List the order lines of a holding"""
    lines = OrderLine.objects.filter(id__in=lines_using(holding_ids=[call.id])).select_related("order")
    summaries = [
        jsonio.compact(
            poLineId=line.id,
            poLineNumber=line.number,
            polReceiptStatus=line.receipt_status,
            orderType=line.order.order_type,
            orderStatus=line.order.status,
            orderSentDate=line.order.date_ordered,
            orderCloseReason=line.order.document.get("closeReason"),
        )
        for line in readable(lines, call.actor, "order__unit_ids").order_by("created_at")
    ]
    return {"holdingSummaries": summaries, "totalRecords": len(summaries)}


def _collection(name: str, rows: list[Json]) -> Json:
    return {f"{name}_detail_collection": {f"{name}_detail": rows, "totalRecords": len(rows)}}


@endpoint(
    "POST", "orders/holding-detail", "orders.holding-detail.item.post", body=HoldingIds, answer=OpenDocument
)
def detail(call: Call) -> Json:
    """List the lines, pieces and items of some holdings, by holding id"""
    ids, actor = call.body["holdingIds"], call.actor
    lines: dict[str, list[Json]] = {holding_id: [] for holding_id in ids}
    placed = readable(OrderLine.objects.filter(holding_ids__overlap=ids), actor, "order__unit_ids")
    for line in placed.order_by("created_at"):
        for holding_id in lines.keys() & line.holding_ids:
            lines[holding_id].append({"id": line.id, "checkinItems": line.is_independent})
    pieces: dict[str | None, list[Json]] = defaultdict(list)
    tenants: dict[str | None, str] = {}
    visible = readable(Piece.objects.filter(holding__in=ids), actor, "title__unit_ids")
    for piece in visible.order_by("created_at"):
        row = jsonio.compact(id=piece.id, poLineId=piece.line_id, itemId=piece.item_id)
        if tenant := piece.document.get("receivingTenantId"):
            row["tenantId"] = tenants[piece.item_id] = tenant
        pieces[piece.holding_id].append(row)
    items: dict[str, list[Json]] = defaultdict(list)
    shelved = Item.objects.filter(holding__in=ids).order_by("created_at")
    for item_id, holding_id in shelved.values_list("id", "holding_id"):
        items[holding_id].append(jsonio.compact(id=item_id, tenantId=tenants.get(item_id)))
    return {
        holding_id: _collection("poLines", lines[holding_id])
        | _collection("pieces", pieces[holding_id])
        | _collection("items", items[holding_id])
        for holding_id in ids
    }


@endpoint("PATCH", "orders/order-lines/{id}", "orders.po-lines.item.patch", body=LinePatch, status=204)
def patch_line(call: Call) -> None:
    """Connect a line to another instance"""
    replace_instance(call.id, call.body["replaceInstanceRef"], actor=call.actor)


@endpoint(
    "PATCH",
    "orders-storage/po-lines/{id}",
    "orders-storage.po-lines.item.patch",
    body=StoredLinePatch,
    status=204,
)
def patch_stored_line(call: Call) -> None:
    """Connect a line to another instance, and to the holdings or locations named"""
    replace_references(call.id, call.body["replaceInstanceRef"], actor=call.actor)


ROUTES = [summarize, detail, patch_line, patch_stored_line]
