"""The ways out: a folder on a server, or mailboxes. A file that has neither waits to be downloaded."""

import posixpath
import re
import unicodedata
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from pydantic import AfterValidator, Field, StringConstraints

from core.transfers import Server

# Text that goes into a command or a header.
OneLine = Annotated[str, StringConstraints(max_length=500, pattern=r"^[^\x00-\x1f\x7f]*$")]
Port = Annotated[int, Field(ge=1, le=65535)]


def mailboxes(text: str | None) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\s,;]+", text or ""))


def _checked_mailboxes(text: str) -> str:
    try:
        for each in mailboxes(text):
            validate_email(each)
    except ValidationError:
        raise ValueError("expected addresses such as orders@example.org, with commas between") from None
    return text


def split_address(text: str) -> tuple[str, str, int | None, str]:
    """The protocol, host, port and folder of an address, which may be a bare host."""
    try:
        parts = urlsplit(text.strip() if "://" in text else f"//{text.strip()}")
        if parts.hostname and parts.scheme in ("", "ftp", "ftps", "sftp") and "@" not in parts.netloc:
            return parts.scheme.upper(), parts.hostname, parts.port, parts.path.rstrip("/")
    except ValueError:
        pass
    raise ValueError(
        "expected a server such as files.example.org or sftp://files.example.org, without a user"
    )


def _checked_address(text: str) -> str:
    if text:
        split_address(text)
    return text


Mailboxes = Annotated[OneLine, AfterValidator(_checked_mailboxes)]
Address = Annotated[OneLine, AfterValidator(_checked_address)]


@dataclass(frozen=True)
class Folder:
    server: Server
    path: str = ""
    # Whether a file is written under its own name at once, for a server that allows no renaming.
    is_direct: bool = False

    @property
    def method(self) -> str:
        return self.server.protocol

    def __truediv__(self, name: str) -> str:
        return posixpath.join(self.path, name)

    def __str__(self) -> str:
        return f"{self.server} {self.path}".strip()


@dataclass(frozen=True)
class Mail:
    to: tuple[str, ...]
    bcc: tuple[str, ...] = ()
    sender: str = ""

    method = "E-mail"

    def __str__(self) -> str:
        return ", ".join(self.to)


Route = Folder | Mail | None


def described(route: Route) -> str:
    return f"by {route.method} to {route}" if route else "to download"


def file_name(text: str) -> str:
    """A name that any server and any disk takes, and that cannot lead to another folder."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9._-]+|\.{2,}", "_", plain)[-150:].lstrip("._-") or "file"
