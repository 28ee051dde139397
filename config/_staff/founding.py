"""Making what an empty library needs before it can order and pay, through the same resources as the API."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, timedelta
from itertools import count
from typing import Annotated, Any, Literal

from django.utils import timezone
from pydantic import Field

from core.actors import Actor
from core.api import Resource
from core.controls.api import set_modes
from core.controls.names import CONTROLS, Mode
from core.documents import Amount, Document, Name, validate
from core.errors import Conflict, Invalid, Refusal
from core.jsonio import Json
from core.locale.api import LocaleDocument, set_locale
from core.locale.models import Locale
from core.operations import lock_names, operation
from finance_bridge.api.resources import BUDGETS, FISCAL_YEARS, FUNDS, LEDGERS
from finance_bridge.models import FiscalYear
from finance_bridge.vendors.api import ORGANIZATIONS
from finance_bridge.vendors.models import Organization
from inventory_bridge.api.types import PLACES
from inventory_bridge.models import Instance, Institution, ServicePoint

_CODE_LENGTH = 10
# What each strictness makes of a control's default.
_STRICTNESS = {
    "usual": {},
    "strict": {Mode.OFF: Mode.WARN, Mode.WARN: Mode.REFUSE},
    "off": {Mode.WARN: Mode.OFF},
}


class NewFund(Document):
    name: Name
    amount: Annotated[Amount, Field(ge=0)]
    account: str | None = None


class Answers(LocaleDocument):
    name: Name
    address: str | None = None
    first_day: date
    location: Name
    funds: list[NewFund] = []
    vendor: Name | None = None
    strictness: Literal["usual", "strict", "off"] | None = None


def is_empty() -> bool:
    """Orders, invoices, funds, locations and items each need one of these."""
    models = (Organization, FiscalYear, Institution, ServicePoint, Instance)
    return not any(model.objects.exists() for model in models)


@operation()
def found_library(payload: Json, *, actor: Actor) -> None:
    answers = validate(Answers, payload)
    lock_names("set-up:")
    if not is_empty():
        raise Conflict("alreadySetUp", "The library has been set up already.")
    if not answers["funds"]:
        raise Invalid("noFunds", "Name at least one fund.", field="funds")
    settings = Locale.current().settings | {key: answers[key] for key in ("locale", "currency", "timezone")}
    library: Json = {key: answers[key] for key in ("name", "address") if key in answers}
    set_locale(settings, actor=actor, library=library)
    _add_location(answers["name"], answers["location"], actor)
    _add_funds(answers["funds"], _add_year(answers["firstDay"], actor), actor)
    if name := answers.get("vendor"):
        with _blaming("vendor"):
            _add(ORGANIZATIONS, actor, name=name, code=_code(name), status="Active", isVendor=True)
    if strictness := answers.get("strictness"):
        moved = _STRICTNESS[strictness]
        set_modes({key: moved.get(each.default, each.default) for key, each in CONTROLS.items()}, actor=actor)


def _add(resource: Resource[Any], actor: Actor, **members: Any) -> str:
    return str(resource.create(members, actor=actor).id)


@contextmanager
def _blaming(answer: str) -> Iterator[None]:
    """A resource names its own field, where the form must show the answer that it came from."""
    try:
        yield
    except Refusal as refusal:
        raise refusal.of(replace(each, field=answer) for each in refusal.problems) from None


def _code(name: str, taken: Collection[str] = ()) -> str:
    """The name's first word, with a number if that is taken."""
    words = ("".join(filter(str.isalnum, word)) for word in name.upper().split())
    stem = next(filter(None, words), "MAIN")[:_CODE_LENGTH]
    codes = (stem if number == 1 else f"{stem}{number}" for number in count(1))
    return next(code for code in codes if code not in taken)


def _add_location(library: str, name: str, actor: Actor) -> None:
    institutions, campuses, libraries, service_points, locations = PLACES
    named = {"name": library, "code": _code(library)}
    with _blaming("name"):
        above = {"institutionId": _add(institutions, actor, **named)}
        above["campusId"] = _add(campuses, actor, **named, **above)
        above["libraryId"] = _add(libraries, actor, **named, campusId=above["campusId"])
        desk = _add(service_points, actor, **named, discoveryDisplayName=library)
    served = {"primaryServicePoint": desk, "servicePointIds": [desk], "isActive": True}
    with _blaming("location"):
        _add(locations, actor, name=name, code=_code(name), **above, **served)


def _last_day(first: date) -> date:
    # Counted from the first of the month, because the next year may have no 29 February.
    return date(first.year + 1, first.month, 1) + timedelta(days=first.day - 2)


def _add_year(first: date, actor: Actor) -> FiscalYear:
    today = timezone.localdate(timezone=Locale.current().zone)
    if first > today or (last := _last_day(first)) < today:
        message = "Give the day on which the present fiscal year began, within the last twelve months."
        raise Invalid("notThisYear", message, field="firstDay")
    year = {
        "name": f"Fiscal year {last.year}",
        "code": f"FY{last.year}",
        "periodStart": f"{first}T00:00:00Z",
        "periodEnd": f"{last}T23:59:59Z",
    }
    return FISCAL_YEARS.create(year, actor=actor)


def _add_funds(funds: list[Json], year: FiscalYear, actor: Actor) -> None:
    ledger = {"name": "Collections", "code": "COLL", "ledgerStatus": "Active", "fiscalYearOneId": year.id}
    shared = {"ledgerId": _add(LEDGERS, actor, **ledger), "fundStatus": "Active"}
    limits = {"budgetStatus": "Active", "allowableEncumbrance": 100, "allowableExpenditure": 100}
    codes: set[str] = set()
    for at, fund in enumerate(funds):
        codes.add(code := _code(fund["name"], codes))
        # An invoice cannot be approved against a fund that has no account.
        own = {"name": fund["name"], "code": code, "externalAccountNo": fund.get("account", code)}
        with _blaming(f"funds[{at}].name"):
            owner = {"fundId": _add(FUNDS, actor, fund=own | shared), "fiscalYearId": year.id}
        with _blaming(f"funds[{at}].amount"):
            _add(BUDGETS, actor, name=f"{code}-{year.code}", allocated=fund["amount"], **owner, **limits)
