"""What the protocols share."""

import hashlib
import socket
import time
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

MAX_LISTED = 50_000
# A server that answers, but at a crawl, is given this many time-outs for one file.
_PATIENCE = 20


@dataclass(frozen=True)
class Server:
    protocol: str
    host: str
    port: int | None = None
    user: str = ""
    password: str = field(default="", repr=False)
    # The fingerprint of its SSH key, or of a certificate that no authority vouches for.
    host_key: str = ""
    is_passive: bool = True
    timeout: float = 30

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (22 if self.protocol == "SFTP" else 21)

    def __str__(self) -> str:
        return "{}:{}".format(*self.address)


class Listed(NamedTuple):
    name: str
    # Changes when the file does, as far as the server tells: its size and time.
    stamp: str


class TransferError(Exception):
    """`is_refusal` means that the server said no: nothing happened, and trying again will not help."""

    def __init__(self, message: str, *, is_refusal: bool = False) -> None:
        super().__init__(message)
        self.is_refusal = is_refusal


class UntrustedServer(TransferError):
    def __init__(self, server: Server, fingerprint: str) -> None:
        noun = "host key" if server.protocol == "SFTP" else "certificate"
        state = f"has changed its {noun}" if server.host_key else f"has a {noun} that is not trusted yet"
        super().__init__(
            f"The server {server} {state}, so no password was sent. Its fingerprint is {fingerprint}. "
            "Check that with its owner, then trust the server.",
            is_refusal=True,
        )
        self.fingerprint = fingerprint


def fingerprint(key: bytes) -> str:
    """As `ssh-keygen -l` shows it."""
    return "SHA256:" + b64encode(hashlib.sha256(key).digest()).decode().rstrip("=")


def refused(server: Server, doing: str, reason: object) -> TransferError:
    return TransferError(f"The server {server} did not let Quire {doing}: {_said(reason)}", is_refusal=True)


def _said(reason: object) -> str:
    text = "".join(filter(str.isprintable, " ".join(str(reason).split())))[:200]
    return f"{text.rstrip('.') or 'it closed the connection'}."


@contextmanager
def explained(server: Server, doing: str) -> Iterator[None]:
    try:
        yield
    except TransferError:
        raise
    except socket.gaierror:
        raise TransferError(f"No server named {server.host} was found. Check its spelling.") from None
    except ConnectionRefusedError:
        raise TransferError(f"Nothing answers at {server}. Check the port, or try later.") from None
    except TimeoutError:
        raise TransferError(
            f"The server {server} did not answer in {server.timeout:g} seconds when Quire tried to {doing}. "
            f"Check that it speaks {server.protocol} on this port, and that no firewall is in the way."
        ) from None
    except Exception as error:  # Each library has many of its own, and all mean a broken conversation.
        raise TransferError(
            f"Quire could not {doing} by {server.protocol} at {server}: {_said(error)}"
        ) from None


class Remote:
    """An open connection. A protocol supplies the methods with an underscore."""

    def __init__(self, server: Server) -> None:
        self.server = server

    def put(self, path: str, content: bytes) -> None:
        with self._doing(f"write {path}"):
            self._put(path, content, self._clock())

    def rename(self, path: str, new_path: str) -> None:
        with self._doing(f"rename {path}"):
            self._rename(path, new_path)

    def files(self, folder: str) -> list[Listed]:
        found = []
        with self._doing(f"list the folder {folder or '.'}"):
            for each in self._files(folder):
                found.append(each)
                if len(found) > MAX_LISTED:
                    raise TransferError(f"{folder} has more than {MAX_LISTED:,} files.", is_refusal=True)
        return sorted(each for each in found if each.name.isprintable() and "/" not in each.name)

    def get(self, path: str, limit: int) -> bytes:
        """Beyond `limit` bytes it stops, and the connection is of no more use."""
        content, check_time = bytearray(), self._clock()

        def take(part: bytes) -> None:
            check_time(part)
            content.extend(part)
            if len(content) > limit:
                raise TransferError(f"{path} has more than {limit // 2**20} MB.", is_refusal=True)

        with self._doing(f"read {path}"):
            self._get(path, take)
        return bytes(content)

    def _clock(self) -> Callable[..., None]:
        deadline = time.monotonic() + self.server.timeout * _PATIENCE

        def check(*_: object) -> None:
            if time.monotonic() > deadline:
                raise TimeoutError

        return check

    @contextmanager
    def _doing(self, what: str) -> Iterator[None]:
        with explained(self.server, what):
            try:
                yield
            except Exception as error:
                if self._is_refusal(error):
                    raise refused(self.server, what, error) from None
                raise

    def open(self) -> None:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError

    def _is_refusal(self, error: Exception) -> bool:
        raise NotImplementedError

    def _put(self, path: str, content: bytes, on_progress: Callable[..., None]) -> None:
        raise NotImplementedError

    def _rename(self, path: str, new_path: str) -> None:
        raise NotImplementedError

    def _files(self, folder: str) -> Iterator[Listed]:
        raise NotImplementedError

    def _get(self, path: str, take: Callable[[bytes], None]) -> None:
        raise NotImplementedError
