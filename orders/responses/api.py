from typing import Any

from acqunits.protection import UnitsOf
from core.api import READ_ONLY, Call, Resource, endpoint
from core.documents import Amount, Id, OpenRecordDocument
from core.files.routes import upload_routes
from core.jsonio import Json
from orders.responses import services
from orders.responses.exchange_kinds import PERMISSION
from orders.responses.loading import UPLOADS
from orders.responses.models import Decision, Response


class ResponseDocument(OpenRecordDocument):
    po_line_id: Id
    decision: Decision
    vendor_status: str
    response_day: str
    expected_day: str | None = None
    cancels: bool | None = None
    quantity: int | None = None
    unit_price: Amount | None = None


RESPONSES = Resource(
    path="orders/responses",
    model=Response,
    document=ResponseDocument,
    collection_key="responses",
    permission_stem="orders.po-lines",
    verbs=READ_ONLY,
    guard=UnitsOf("line__order"),
)


@endpoint("POST", "orders/responses/{id}/accept", PERMISSION, answer=ResponseDocument)
def accept(call: Call) -> Json:
    """Cancel or change the order line as its vendor proposes"""
    return services.accept(call.id, actor=call.actor).as_json()


@endpoint("POST", "orders/responses/{id}/decline", PERMISSION, answer=ResponseDocument)
def decline(call: Call) -> Json:
    """Leave the order line as it is"""
    return services.decline(call.id, actor=call.actor).as_json()


ROUTES: list[Any] = [
    RESPONSES,
    accept,
    decline,
    *upload_routes(
        "orders/response-imports", UPLOADS, {"vendor": str}, lambda call: {"vendor": call.parameter("vendor")}
    ),
]
