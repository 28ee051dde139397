"""From a request's token to an actor."""

from datetime import timedelta

from django.conf import settings
from django.utils import timezone
from rest_framework.authentication import BaseAuthentication
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from core._prepared import look_up
from core.accounts import tokens
from core.accounts.models import ScriptToken
from core.actors import Actor, expand
from core.errors import Forbidden, Unauthenticated
from core.times import now_text

ACCESS_COOKIE = "folioAccessToken"

# Every request runs this, and building it with the ORM costs more than running it.
_ACTOR_OF_LOGIN = """
    SELECT person.id, person.username, coalesce(granted.permissions, '{}')
    FROM accounts_login AS login
    JOIN accounts_user AS person ON person.id = login.user_id AND person.is_active
    LEFT JOIN accounts_grant AS granted ON granted.user_id = person.id
    WHERE login.id = %s AND coalesce((person.document ->> 'expirationDate')::timestamptz > now(), true)
"""


def refuse_cross_site(request: Request) -> None:
    """A browser sends cookies by itself, so a change that rests on them must come from a trusted page."""
    origin = request.META.get("HTTP_ORIGIN")
    if request.method in SAFE_METHODS or origin in settings.CORS_ALLOWED_ORIGINS:
        return
    foreign_origin = origin is not None and origin != f"{request.scheme}://{request.get_host()}"
    if foreign_origin or request.META.get("HTTP_SEC_FETCH_SITE") in ("cross-site", "same-site"):
        raise Forbidden(
            "crossSiteRequest", "This request comes from a site that is not in QUIRE_CORS_ORIGINS."
        )


def _script(token: str) -> tuple[Actor, str]:
    found = ScriptToken.objects.select_related("user__grant").filter(digest=tokens.digest(token)).first()
    if found is None or not found.user.may_log_in:
        raise Unauthenticated("tokenInvalid", "This token has been revoked, or its user is not active.")
    if found.expiration_date and found.expiration_date <= now_text():
        raise Unauthenticated("tokenExpired", f"The token {found} has expired. Make another.")
    if found.last_used_at is None or found.last_used_at < timezone.now() - timedelta(hours=1):
        ScriptToken.objects.filter(id=found.id).update(last_used_at=timezone.now())
    return found.user.as_actor(), found.id


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[Actor, str] | None:
        """The actor and the id of their login, or of their script's token."""
        scheme, _, bearer = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
        token = request.META.get("HTTP_X_OKAPI_TOKEN") or (bearer if scheme.lower() == "bearer" else None)
        if not token:
            if not (token := request.COOKIES.get(ACCESS_COOKIE)):
                return None
            refuse_cross_site(request)
        if token.startswith(tokens.FOR_SCRIPTS):
            return _script(token)
        login_id = tokens.read(token, tokens.ACCESS)["sid"]
        if not (found := look_up(_ACTOR_OF_LOGIN, [login_id])):
            raise Unauthenticated("tokenInvalid", "This login has ended. Log in again.")
        user_id, username, permissions = found[0]
        return Actor(user_id, username, expand(permissions)), login_id
