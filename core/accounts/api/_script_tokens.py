"""Named tokens for scripts. One acts as its user until it is revoked, and is shown only when it is made."""

import secrets
from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from rest_framework.response import Response

from core import jsonio, store
from core.accounts import tokens
from core.accounts.models import ScriptToken, User
from core.accounts.privilege import refuse_if_outranked, refuse_takeover
from core.actors import Actor
from core.api import Call, Resource, Verb, endpoint
from core.documents import Document, Id, Instant, Name, RecordDocument
from core.errors import Forbidden, Invalid
from core.jsonio import Json
from core.operations import operation
from core.records import R
from core.times import format_instant, now_text

MAKE = "quire.tokens.item.post"
# Whoever may set others' passwords also looks after their tokens.
FOR_OTHERS = "login.item.post"


class TokenRequest(Document):
    name: Name
    user_id: Id | None = None
    expiration_date: Instant | None = None


class TokenDocument(RecordDocument, TokenRequest):
    last_used_date: Instant | None = None


class NewToken(TokenDocument):
    token: str


class _Guard:
    def readable(self, rows: QuerySet[R], actor: Actor) -> QuerySet[R]:
        return rows if actor.can(FOR_OTHERS) else rows.filter(user_id=actor.user_id)

    def check(self, verb: Verb, record: Any, actor: Actor) -> None:
        if record.user_id != actor.user_id:
            actor.require(FOR_OTHERS)
            if verb is Verb.DELETE:
                refuse_if_outranked(actor, record.user)


def _present(found: Sequence[ScriptToken]) -> list[Json]:
    return [
        each.as_json() | jsonio.compact(lastUsedDate=each.last_used_at and format_instant(each.last_used_at))
        for each in found
    ]


GUARD = _Guard()
TOKENS = Resource(
    path="authn/tokens",
    model=ScriptToken,
    document=TokenDocument,
    collection_key="tokens",
    permission_stem="quire.tokens",
    verbs=(Verb.LIST, Verb.READ, Verb.DELETE),
    guard=GUARD,
    present=_present,
)


@operation()
def issue(asked: Json, *, actor: Actor) -> tuple[ScriptToken, str]:
    """The record, and the token itself, of which only a digest is kept."""
    actor.require(MAKE)
    user = User.objects.find(asked.get("userId") or str(actor.user_id), lock=True)
    if user.id != actor.user_id:
        refuse_takeover(actor, user)
    if "expirationDate" in asked and asked["expirationDate"] <= now_text():
        raise Invalid("validationError", "A token cannot expire in the past.", field="expirationDate")
    secret = tokens.FOR_SCRIPTS + secrets.token_urlsafe(32)
    record = ScriptToken.build(asked | {"userId": user.id}, digest=tokens.digest(secret))
    store.save([record], actor=actor)
    return record, secret


@operation()
def revoke(token_id: str, *, actor: Actor) -> None:
    """For the staff page, where revoking one's own takes no permission."""
    record = GUARD.readable(ScriptToken.objects.all(), actor).find(token_id, lock=True)  # type: ignore[attr-defined]
    if record.user_id == actor.user_id:
        store.delete([record], actor=actor)
    else:
        TOKENS.delete(token_id, actor=actor)


@endpoint("POST", TOKENS.path, MAKE, body=TokenRequest, answer=NewToken, status=201)
def make_token(call: Call) -> Response:
    """Make a named token for a script. It is in this answer, and never shown again."""
    if ScriptToken.objects.filter(id=str(call.request.auth)).exists():
        # Revoking a token that has leaked must be the end of it.
        raise Forbidden("tokenCannotMakeTokens", "A script's token cannot make another. Log in to make one.")
    record, secret = issue(call.body, actor=call.actor)
    return Response(record.as_json() | {"token": secret}, status=201, headers={"Cache-Control": "no-store"})


ROUTES = [TOKENS, make_token]
