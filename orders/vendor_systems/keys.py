"""The keys with which vendors' systems come in. Only a digest of each is kept."""

import hashlib
import secrets
from datetime import timedelta

from django.utils import timezone

from core import store
from core.accounts.models import User
from core.accounts.privilege import refuse_if_outranked, taking_over
from core.actors import Actor
from core.errors import Invalid, Unauthenticated
from core.jsonio import Json
from core.operations import operation
from core.times import now_text
from orders.vendor_systems.models import ApiKey

TO_REVOKE = "quire.vendor-keys.item.put"
_USE_NOTED_EVERY = timedelta(minutes=1)


def _digest(secret: str) -> str:
    """A key is too long to guess, so a quick hash will do."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@operation()
def issue(data: Json, *, actor: Actor) -> ApiKey:
    """A key is as good as its user's password, so the same people may give it."""
    if not (users := User.objects.filter(id=data["userId"]).locked()):
        raise Invalid("referenceNotFound", f"There is no user {data['userId']}.", field="userId")
    if users[0].id != actor.user_id:
        refuse_if_outranked(actor, users[0])
        taking_over.send(User, user=users[0], actor=actor)
    key = ApiKey.build(data)
    key.secret = secrets.token_hex(32)
    key.digest, key.ending = _digest(key.secret), key.secret[-4:]
    store.save([key], actor=actor)
    return key


@operation()
def revoke(key_id: str, *, actor: Actor) -> None:
    actor.require(TO_REVOKE)
    key = ApiKey.objects.find(key_id, lock=True)
    if not key.revoked_date:
        key.revoked_date = now_text()
        store.save([key], actor=actor)


def authenticate(secret: str) -> ApiKey:
    key = ApiKey.objects.filter(digest=_digest(secret)).select_related("user__grant").first()
    if key is None or key.revoked_date:
        raise Unauthenticated("API_KEY_INVALID", "The API key is missing, unknown or revoked.")
    if not key.user.may_log_in:
        raise Unauthenticated("ACCESS_DENIED", "The user of this API key is not active.")
    now = timezone.now()
    if key.used_at is None or now - key.used_at > _USE_NOTED_EVERY:
        ApiKey.objects.filter(id=key.id).update(used_at=now)
    return key
