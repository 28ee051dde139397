"""Passwords that Quire must give to other servers, encrypted at rest.

The key is derived from Quire's secret, which is in the data folder or a setting and never in a backup.
"""

from base64 import urlsafe_b64encode
from typing import TYPE_CHECKING, ClassVar

from django.utils.crypto import salted_hmac

from core import jsonio
from core.jsonio import Json
from core.records import Record

if TYPE_CHECKING:
    from cryptography.fernet import Fernet

ENTER_AGAIN = "The password was saved under another secret key, and cannot be read. Enter it again."


def _cipher() -> "Fernet":
    from cryptography.fernet import Fernet

    return Fernet(urlsafe_b64encode(salted_hmac("core.credentials", "key", algorithm="sha256").digest()))


def encrypt(text: str) -> str:
    return _cipher().encrypt(text.encode()).decode()


def decrypt(token: str) -> str | None:
    """None if it was encrypted under another key."""
    from cryptography.fernet import InvalidToken

    try:
        return _cipher().decrypt(token).decode()
    except InvalidToken:
        return None


class WithPassword(Record):
    """A record with a password at `password_path`, which it should also list as `private` and `untold`.

    A document that leaves the password out keeps it, and one with empty text erases it.
    """

    password_path: ClassVar[str]

    class Meta:
        abstract = True

    def assign(self, data: Json) -> None:
        stored, known = jsonio.dig(self.document, self.password_path), self.password
        given = jsonio.dig(data, self.password_path)
        super().assign(data)
        is_kept = given is None or given in (known, stored)
        jsonio.put(
            self.document, self.password_path, stored if is_kept else (given and encrypt(given)) or None
        )

    @property
    def password(self) -> str | None:
        """Empty if there is none, and None if it cannot be read."""
        token = jsonio.dig(self.document, self.password_path)
        return decrypt(token) if token else ""

    def as_json_with(self, password: str | None) -> Json:
        """The record with this in the place of its encrypted password."""
        document = self.as_json()
        jsonio.put(document, self.password_path, password or None)
        return document
