"""Signed tokens that name a login."""

import time
from datetime import datetime
from functools import lru_cache
from hashlib import sha256

import jwt
from django.conf import settings
from django.utils.crypto import salted_hmac

from core.accounts.models import Login
from core.errors import Unauthenticated
from core.jsonio import Json

ACCESS = "access"
REFRESH = "refresh"
# How a script's token begins. It is not signed, but looked up.
FOR_SCRIPTS = "quire_"


def digest(secret: str) -> str:
    """What is kept of a random secret. It takes no key, so it still works where a backup is restored."""
    return sha256(secret.encode(errors="replace")).hexdigest()


def _key() -> bytes:
    return salted_hmac("quire.tokens", "", algorithm="sha256").digest()


def sign(login: Login, kind: str, expires_at: datetime) -> str:
    claims = {
        "sub": login.user.username,
        "user_id": login.user_id,
        "tenant": settings.QUIRE_TENANT,
        "type": kind,
        "sid": login.id,
        "seq": login.refreshes,
        "exp": expires_at,
    }
    return jwt.encode(claims, _key(), algorithm="HS256")


@lru_cache(maxsize=1024)
def _verified(token: str, key: bytes) -> Json:
    """Every request brings its token again. Only its signature is remembered, not that it is in date."""
    return jwt.decode(token, key, algorithms=["HS256"], options={"verify_exp": False, "require": ["exp"]})


def read(token: str, kind: str) -> Json:
    try:
        claims = dict(_verified(token, _key()))
    except jwt.InvalidTokenError:
        raise Unauthenticated("tokenInvalid", "The token is not valid. Log in again.") from None
    if claims["exp"] <= time.time():
        raise Unauthenticated("tokenExpired", "The token has expired. Refresh it or log in again.")
    if claims["type"] != kind:
        raise Unauthenticated("tokenInvalid", f"This is a token of the type {claims['type']}, not {kind}.")
    return claims
