"""For the role Data migration, a POST to a storage route moves one record in. For others nothing changes."""

from django.http import HttpResponseBase
from rest_framework.request import Request
from rest_framework.response import Response

from config.roles import AS_IT_STANDS
from core.actors import EVERYTHING, Actor
from core.api import Call, Endpoint
from core.api.views import DIVERSIONS
from core.errors import Forbidden, Invalid
from core.jsonio import Json
from core.operations import lock_names, operation


def _divert(endpoint: Endpoint, request: Request) -> HttpResponseBase | None:
    if endpoint.method != "POST" or "-storage/" not in endpoint.path:
        return None
    actor = request.user
    if not (isinstance(actor, Actor) and {AS_IT_STANDS, EVERYTHING} <= actor.permissions):
        return None
    from config.move_in._kinds import all_kinds

    if endpoint.path not in all_kinds():
        return None
    stored = _take(endpoint.path, request.data if request.stream else {}, actor)
    return Response(stored, status=201, headers={"Location": f"/{endpoint.path}/{stored['id']}"})


@operation()
def _take(path: str, document: object, actor: Actor) -> Json:
    """There is no report, so what a move would change is refused instead."""
    from config.move_in import _kinds, _numbering, _reading, _settling, _taking

    if not isinstance(document, dict):
        raise Invalid("validationError", "The body must be a JSON object.")
    lock_names("move-in")
    kind, before = _kinds.all_kinds()[path], _settling.last_event()
    candidate = _reading.read(kind, _kinds.Arrival(document))
    _taking.take(kind, [candidate], is_last_try=True, actor=actor)
    if candidate.refusal or candidate.changes:
        cause = candidate.refusal or f"A move would have to change it: {' '.join(candidate.changes)}"
        raise Invalid("validationError", cause)
    _settling.Settling(lambda *_: None, actor, after_event=before).run_for_part()
    _numbering.go_on_from_highest(kind.model, candidate.id)
    stored: Json = kind.model.objects.find(candidate.id).as_json()
    return stored


def _refuse(call: Call) -> None:
    message = "Quire makes these itself. Only the role Data migration may post them."
    raise Forbidden("userHasNoPermission", message, permission=AS_IT_STANDS)


DIVERSIONS.append(_divert)
ROUTES = [
    Endpoint("POST", path, f"{path.replace('/', '.')}.item.post", _refuse, f"Move a {noun} in", status=201)
    for noun, path in (
        ("voucher", "voucher-storage/vouchers"),
        ("voucher line", "voucher-storage/voucher-lines"),
        ("transaction", "finance-storage/transactions"),
    )
]
