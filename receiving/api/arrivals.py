"""Routes that receive, check in and expect pieces."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

from core.api import Call, endpoint
from core.jsonio import Json
from inventory_bridge.models import ItemStatus
from receiving import arrivals
from receiving.arrivals import Outcome, Receipt, receipt_from
from receiving.documents import CheckInRequest, ExpectRequest, ReceiveRequest, ReceivingResults
from receiving.items import AWAITED


def _answer(
    body: Json,
    groups_key: str,
    key: str,
    process: Callable[[Sequence[Receipt]], list[Outcome]],
    undoing: Collection[str] = AWAITED,
) -> Json:
    groups = body[groups_key]
    receipts = [
        receipt_from(group["poLineId"], piece, undoing=undoing) for group in groups for piece in group[key]
    ]
    outcomes = iter(process(receipts))
    results = [_line_result(group["poLineId"], [next(outcomes) for _ in group[key]]) for group in groups]
    return {"receivingResults": results, "totalRecords": body.get("totalRecords", len(receipts))}


def _line_result(line_id: str, outcomes: Sequence[Outcome]) -> Json:
    failures = sum(outcome.problem is not None for outcome in outcomes)
    return {
        "poLineId": line_id,
        "processedSuccessfully": len(outcomes) - failures,
        "processedWithError": failures,
        "receivingItemResults": [
            {
                "pieceId": outcome.receipt.piece_id,
                "processingStatus": (
                    {"type": "failure", "error": outcome.problem.as_json()}
                    if outcome.problem
                    else {"type": "success"}
                ),
            }
            for outcome in outcomes
        ],
    }


@endpoint("POST", "orders/receive", arrivals.RECEIVE, body=ReceiveRequest, answer=ReceivingResults)
def receive(call: Call) -> Json:
    """Receive pieces, or send them back to Expected with the item status On order"""
    return _answer(
        call.body, "toBeReceived", "receivedItems", partial(arrivals.receive_pieces, actor=call.actor)
    )


@endpoint(
    "POST",
    "orders/check-in",
    arrivals.CHECK_IN,
    body=CheckInRequest,
    answer=ReceivingResults,
    parameters={"deleteHoldings": bool},
)
def check_in(call: Call) -> Json:
    """Receive pieces, creating items and holdings on request"""
    process = partial(arrivals.check_in_pieces, actor=call.actor, delete_holdings=call.flag("deleteHoldings"))
    return _answer(call.body, "toBeCheckedIn", "checkInPieces", process, undoing=[ItemStatus.ON_ORDER])


@endpoint("POST", "orders/expect", arrivals.EXPECT, body=ExpectRequest, answer=ReceivingResults)
def expect(call: Call) -> Json:
    """Expect pieces again"""
    return _answer(
        call.body, "toBeExpected", "expectPieces", partial(arrivals.expect_pieces, actor=call.actor)
    )


ROUTES = [receive, check_in, expect]
