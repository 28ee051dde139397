"""A search by ISBN over SRU, the libraries' search protocol, with MARCXML in the answer."""

import socket
import threading
import unicodedata
from collections.abc import Sequence
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import SplitResult, parse_qsl, quote, urlencode, urlsplit
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from core.files.marc import Field, Marc

SECONDS = 10.0
MAX_BYTES = 2 * 1024 * 1024
_ASKING = {"version": "1.1", "recordSchema": "marcxml", "maximumRecords": "5"}


class Unanswered(Exception):
    """Why the server gave nothing that can be used, as the end of a sentence about it."""


class Unreachable(Unanswered):
    """Another try may get through."""


def server_address(text: str) -> str:
    """The address, if it is one that can be asked."""
    with suppress(ValueError):
        parts = urlsplit(text.strip())
        is_plain = text.strip().isascii() and text.strip().isprintable() and " " not in text.strip()
        has_host = parts.hostname and parts.port != 0 and "@" not in parts.netloc
        if is_plain and has_host and parts.scheme in ("http", "https"):
            return text.strip()
    raise ValueError("an address that starts with http:// or https:// and has no password in it")


def search(address: str, index: str, isbns: Sequence[str]) -> list[Marc]:
    """The address may carry parameters of its own, such as another `recordSchema`."""
    server = urlsplit(address)
    query = " or ".join(f"{index}={each}" for each in isbns)
    parameters = _ASKING | dict(parse_qsl(server.query)) | {"operation": "searchRetrieve", "query": query}
    return records_in(_fetch(server, urlencode(parameters, quote_via=quote)))


def _fetch(server: SplitResult, query: str) -> bytes:
    """It follows no redirect, so only the named server is contacted."""
    kind = HTTPSConnection if server.scheme == "https" else HTTPConnection
    is_late = threading.Event()

    def hang_up(line: socket.socket) -> None:
        is_late.set()
        with suppress(OSError):
            line.shutdown(socket.SHUT_RDWR)

    try:
        with closing(kind(server.netloc, timeout=SECONDS)) as connection:
            connection.connect()
            # A socket's own time-out starts again with every byte.
            deadline = threading.Timer(SECONDS, hang_up, [connection.sock])
            deadline.start()
            try:
                connection.request("GET", f"{server.path or '/'}?{query}", headers={"User-Agent": "Quire"})
                with connection.getresponse() as answer:
                    status, body = answer.status, answer.read(MAX_BYTES + 1)
            finally:
                deadline.cancel()
    except (OSError, HTTPException, UnicodeError) as error:
        if not (is_late.is_set() or isinstance(error, TimeoutError)):
            raise Unreachable("could not be reached") from error
        is_late.set()
    if is_late.is_set():
        raise Unanswered(f"did not answer within {SECONDS:g} seconds")
    if status != 200:
        raise Unanswered("has moved to another address" if status // 100 == 3 else f"answered {status}")
    if len(body) > MAX_BYTES:
        raise Unanswered(f"sent more than {MAX_BYTES // 1024**2} MB")
    return body


def records_in(answer: bytes) -> list[Marc]:
    try:
        root: Element = fromstring(answer, forbid_dtd=True)
    except (ParseError, ValueError, LookupError):
        raise Unanswered("sent something that is not a search result") from None
    if not root.tag.endswith("searchRetrieveResponse"):
        raise Unanswered("sent something that is not a search result")
    found = [_marc(each) for each in root.iterfind("{*}records/{*}record/{*}recordData//{*}record")]
    if not found and (complaint := root.find(".//{*}diagnostic")) is not None:
        said = filter(None, (complaint.findtext(f"{{*}}{part}") for part in ("message", "details")))
        raise Unanswered(f"refused the search: “{', '.join(said)[:200]}”")
    return found


def _marc(record: Element) -> Marc:
    fields = (
        Field(
            each.get("tag", ""),
            each.get("ind1", " ") + each.get("ind2", " "),
            [(part.get("code") or " ", unicodedata.normalize("NFC", part.text or "")) for part in each],
        )
        for each in record.iterfind("{*}datafield")
    )
    return Marc(record.findtext("{*}leader", ""), fields)
