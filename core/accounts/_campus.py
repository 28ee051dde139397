"""Campus sign-in, by OpenID Connect. A person is known by the provider's subject, never by name or e-mail."""

import logging
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from core import jsonio, store
from core.accounts import logins
from core.accounts.backends import user_named
from core.accounts.documents import UserDocument
from core.accounts.models import CampusIdentity, Grant, User
from core.actors import ROLES, SYSTEM
from core.documents import validate
from core.errors import Forbidden, Refusal
from core.jsonio import Json
from core.operations import lock_names, operation

logger = logging.getLogger(__name__)

TIMEOUT = 10


def _provider() -> Any:
    from authlib.integrations.django_client import OAuth

    provider = OAuth().register(
        "campus",
        client_id=settings.QUIRE_OIDC_CLIENT_ID,
        client_secret=settings.QUIRE_OIDC_CLIENT_SECRET,
        server_metadata_url=f"{settings.QUIRE_OIDC_ISSUER.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": settings.QUIRE_OIDC_SCOPES,
            "code_challenge_method": "S256",
            "default_timeout": TIMEOUT,
        },
    )
    if (issuer := provider.load_server_metadata()["issuer"]).rstrip("/") != _issuer():
        raise ValueError(f"The provider calls itself {issuer}, which is not QUIRE_OIDC_ISSUER.")
    return provider


def _issuer() -> str:
    return str(settings.QUIRE_OIDC_ISSUER).rstrip("/")


def _failure(error: Exception) -> Refusal:
    logger.warning("Campus sign-in failed: %.500r", error)
    return Forbidden("signInFailed", "Campus sign-in did not succeed. Try again, or ask your administrator.")


def begin(request: HttpRequest, callback: str) -> HttpResponse:
    try:
        redirect: HttpResponse = _provider().authorize_redirect(request, callback)
    except Exception as error:  # The network, the protocol and its libraries each have errors of their own.
        raise _failure(error) from None
    return redirect


def finish(request: HttpRequest) -> User:
    """The user whom the provider vouches for. Authlib checks the state, signature, nonce and times."""
    try:
        provider = _provider()
        expected = {"iss": provider.server_metadata["issuer"], "aud": settings.QUIRE_OIDC_CLIENT_ID}
        options = {claim: {"essential": True, "value": value} for claim, value in expected.items()}
        token = provider.authorize_access_token(request, claims_options=options)
        claims = dict(token["userinfo"])
        # Some providers put little in the ID token, and the rest at this address.
        if _groups(claims) is None and "userinfo_endpoint" in provider.server_metadata:
            further = dict(provider.userinfo(token=token))
            claims = further | claims if further.get("sub") == claims["sub"] else claims
    except Exception as error:
        raise _failure(error) from None
    return admit(claims)


def _groups(claims: Json) -> Any:
    name = settings.QUIRE_OIDC_ROLES_CLAIM
    return claims[name] if name in claims else jsonio.dig(claims, name)


def admit(claims: Json) -> User:
    """Find or add the user, and give them just the roles that their groups bring today."""
    groups = _groups(claims)
    groups = groups if isinstance(groups, list) else [groups]
    roles = sorted({ROLES[role] for group, role in settings.QUIRE_OIDC_ROLES if group in groups})
    with operation():
        lock_names(f"campus:{claims['sub']}")
        identity = CampusIdentity.objects.filter(issuer=_issuer(), subject=claims["sub"]).first()
        user = User.objects.find(identity.user_id, lock=True) if identity else None
        if user is None and roles:
            user = _add(claims)
        if user:
            _set_roles(user, roles)
    if user is None or not roles:
        raise Forbidden("noRole", "Your campus account has no role in Quire. Ask your administrator for one.")
    if not user.may_log_in:
        raise Forbidden("accountInactive", "Your account in Quire is not active. Ask your administrator.")
    return User.objects.find(user.id)


def _add(claims: Json) -> User:
    name = str(claims.get("preferred_username") or claims.get("email") or claims["sub"])
    personal = jsonio.compact(
        lastName=claims.get("family_name") or claims.get("name") or name,
        firstName=claims.get("given_name"),
        email=claims.get("email"),
    )
    profile = validate(
        UserDocument, {"username": name, "active": True, "type": "staff", "personal": personal}
    )
    if user_named(name):
        message = f"Quire has another account named {name}. Ask your administrator to rename that one."
        raise Forbidden("usernameTaken", message)
    user = User.build(profile)
    user.set_unusable_password()
    store.save([user, CampusIdentity(user=user, issuer=_issuer(), subject=claims["sub"])], actor=SYSTEM)
    return user


def _set_roles(user: User, roles: list[str]) -> None:
    """Permissions that are not roles are the administrator's to give, and stay."""
    grant = next(iter(Grant.objects.filter(user=user).locked()), None) or Grant(user=user)
    wanted = [*(name for name in grant.permissions if name not in ROLES.values()), *roles]
    if {*wanted} != {*grant.permissions}:
        grant.permissions = wanted
        store.save([grant], actor=SYSTEM)
    if not roles:
        logins.end_all(user.id)
