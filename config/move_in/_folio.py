"""A running FOLIO as a source. Apart from logging in, it is only read."""

import re
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any

import httpx

from config.move_in._kinds import DOCUMENTS, Arrival, Kind, kind_of
from config.move_in._parsing import arrivals_in
from core.batches import batched
from core.errors import BadRequest
from core.ids import is_id
from finance_bridge.invoices.models import Invoice

PAGE = 1000
# As many as fit in an address that FOLIO's gateway takes.
_IDS_AT_ONCE = 50
TIMEOUT = 120
# Seconds before each further try.
PAUSES = (0.5, 1, 2, 5, 10, 20, 30, 60, 60)
_PASSING = {408, 429, 500, 502, 503, 504}
_ALL = "cql.allRecords=1"


class Withheld(BadRequest):
    """The source answers, but will not list one kind of record."""

    is_absent = False


class Folio:
    may_read_ahead = False

    def __init__(self, url: str, tenant: str, user: str, password: str, *, all_inventory: bool) -> None:
        try:
            address = httpx.URL(url.rstrip("/") + "/")
        except httpx.InvalidURL as error:
            raise BadRequest("badParameter", f"The address cannot be read: {error}.") from None
        if address.userinfo or not address.host or not re.fullmatch(r"\w+", tenant, re.ASCII):
            message = "Give an address such as https://okapi.example.org, and a tenant such as diku."
            raise BadRequest("badParameter", message)
        self.name, self.warnings = f"{address} {tenant}", list[str]()
        self.fetches_inventory = not all_inventory
        self._login = {"username": user, "password": password}
        self._http = httpx.Client(
            base_url=address,
            headers={"X-Okapi-Tenant": tenant, "Accept": "application/json, text/plain"},
            timeout=TIMEOUT,
            trust_env=address.host not in ("localhost", "127.0.0.1", "::1"),
        )
        self._tenant, self._token = tenant, ""

    def close(self) -> None:
        self._http.close()

    def _send(self, method: str, path: str, **request: Any) -> httpx.Response:
        for pause in (*PAUSES, None):
            try:
                answer = self._http.request(method, path, **request)
                if answer.status_code not in _PASSING:
                    return answer
                trouble = _said(answer)
            except httpx.RequestError as error:
                trouble = str(error) or type(error).__name__
                if not self._token:  # It has never answered, so the address is more likely wrong.
                    break
            if pause is not None:
                time.sleep(pause)
        message = f"{self._http.base_url}{path} does not answer: {trouble}. Run the command again to go on."
        raise BadRequest("sourceUnavailable", message)

    def log_in(self) -> None:
        answer = self._send("POST", "authn/login-with-expiry", json=self._login)
        if answer.status_code == 404:
            answer = self._send("POST", "authn/login", json=self._login)
        token = answer.cookies.get("folioAccessToken") or answer.headers.get("X-Okapi-Token")
        if not (answer.is_success and token):
            raise BadRequest("loginFailed", f"The source did not accept the login: {_said(answer)}")
        self._http.cookies.clear()
        self._token = token

    def _get(self, path: str, module: str = "", **parameters: Any) -> httpx.Response:
        for is_last in (False, True):
            headers = {"X-Okapi-Token": self._token} | ({"X-Okapi-Module-Id": module} if module else {})
            answer = self._send("GET", path, params=parameters, headers=headers)
            # Okapi has answered an expired token with each of these.
            if is_last or answer.status_code not in (400, 401, 403):
                break
            self.log_in()
        return answer

    def _orders_module(self) -> str:
        """Several of FOLIO's modules have custom fields, so a request must name one."""
        with suppress(ValueError, TypeError, KeyError):
            modules = self._get(f"_/proxy/tenants/{self._tenant}/modules").json()
            return next((each["id"] for each in modules if each["id"].startswith("mod-orders-storage")), "")
        return ""

    def _read(self, path: str, **parameters: Any) -> httpx.Response:
        answer = self._get(path, self._orders_module() if path == "custom-fields" else "", **parameters)
        if not answer.is_success:
            refusal = Withheld("sourceRefused", f"The source did not give /{path}: {_said(answer)}")
            refusal.is_absent = answer.status_code == 404
            raise refusal
        return answer

    def count(self, kind: Kind) -> int | None:
        if kind.path == DOCUMENTS or kind.only_id:
            return None
        with suppress(ValueError, TypeError, KeyError):
            return int(self._read(kind.path, query=_ALL, limit=0).json()["totalRecords"])
        return None

    def _page(self, kind: Kind, query: str, limit: int) -> list[Arrival]:
        answer = self._read(kind.path, query=query, limit=limit, totalRecords="none")
        found = list(arrivals_in(answer.content, ""))
        if found and not _ids(found):
            raise Withheld("sourceRefused", f"/{kind.path} is not a list of records: {_said(answer)}")
        return found

    def batches(self, kind: Kind, after: str) -> Iterator[tuple[list[Arrival], str]]:
        """Each page, with its last id. A source may cut pages short, so only an empty one is the end."""
        if kind.path == DOCUMENTS:
            yield from self._documents(after)
            return
        if kind.only_id:
            if not after:
                yield list(arrivals_in(self._read(kind.path).content, "")), kind.only_id
            return
        while page := self._page(kind, (f'id>"{after}"' if after else _ALL) + " sortBy id", PAGE):
            ids = _ids(page)
            if ids != sorted(ids) or ids[0] <= after:
                raise Withheld("sourceRefused", f"The source does not list /{kind.path} in the order of ids.")
            after = ids[-1]
            yield page, after

    def _documents(self, after: str) -> Iterator[tuple[list[Arrival], str]]:
        """One invoice's documents at a time, since they may be large."""
        for invoices, last in self.batches(kind_of(Invoice), after):
            for invoice_id in _ids(invoices):
                path = f"invoice/invoices/{invoice_id}/documents"
                if ids := _ids(arrivals_in(self._read(path, limit=PAGE).content, "")):
                    answers = (self._read(f"{path}/{each}").content for each in ids)
                    yield [one for each in answers for one in arrivals_in(each, "")], invoice_id
            yield [], last

    def fetch(self, kind: Kind, ids: Collection[str]) -> list[Arrival]:
        parts = batched(sorted(ids), _IDS_AT_ONCE)
        return [each for part in parts for each in self._page(kind, f"id==({' or '.join(part)})", len(part))]


def _ids(arrivals: Iterable[Arrival]) -> list[str]:
    return [given.lower() for each in arrivals if is_id(given := each.document.get("id", ""))]


def _said(answer: httpx.Response) -> str:
    text = "".join(filter(str.isprintable, " ".join(answer.text[:2000].split())))
    return f"{answer.status_code} {text[:300] or answer.reason_phrase}"
