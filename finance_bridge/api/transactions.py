"""Reading and writing transactions."""

from typing import Any

from core.api import READ_ONLY, Call, Endpoint, Resource
from core.jsonio import Json
from finance_bridge.api.declaring import finance, stored
from finance_bridge.arithmetic import Kind
from finance_bridge.documents import BatchDocument, TransactionDocument
from finance_bridge.guards import TransactionUnits
from finance_bridge.models import Transaction
from finance_bridge.transactions import apply_batch, create_one, set_released

TRANSACTIONS = finance(
    "transactions",
    Transaction,
    TransactionDocument,
    "transactions",
    verbs=READ_ONLY,
    guard=TransactionUnits(),
)


def _batch(module: str) -> Endpoint:
    return Endpoint(
        "POST",
        f"{module}/transactions/batch-all-or-nothing",
        f"{module}.transactions.batch.execute",
        lambda call: apply_batch(call.body, actor=call.actor),
        "Create, update and delete transactions, all or none",
        body=BatchDocument,
        status=204,
    )


def _move(kind: Kind) -> Endpoint:
    def create(call: Call) -> Json:
        return create_one(call.body, kind, actor=call.actor).as_json()

    name, shape = f"{kind.lower()}s", TransactionDocument
    summary = f"Create {name}, one a call"
    return Endpoint(
        "POST", f"finance/{name}", f"finance.{name}.item.post", create, summary, shape, shape, status=201
    )


def _release(verb: str) -> Endpoint:
    return Endpoint(
        "POST",
        f"finance/{verb}-encumbrance/{{id}}",
        f"finance.{verb}-encumbrance.item.post",
        lambda call: set_released(call.id, released=verb == "release", actor=call.actor),
        f"{verb.title()} an encumbrance",
        status=204,
    )


ROUTES: list[Resource[Any] | Endpoint] = [
    TRANSACTIONS,
    stored(TRANSACTIONS),
    _batch("finance"),
    _batch("finance-storage"),
    _move(Kind.ALLOCATION),
    _move(Kind.TRANSFER),
    _release("release"),
    _release("unrelease"),
]
