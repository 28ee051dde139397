"""From a document of FOLIO's to a record that has its id, its stamps and all that FOLIO had worked out."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from typing import Any
from uuid import NAMESPACE_URL, uuid5

from pydantic import ValidationError

from config.move_in._kinds import Arrival, Kind
from core import jsonio
from core.documents import validate
from core.errors import Invalid
from core.ids import is_id
from core.jsonio import Json
from core.records import Record
from core.times import parse_instant
from finance_bridge.arithmetic import FIGURE_PATHS
from finance_bridge.invoices.models import Attachment
from finance_bridge.models import Budget
from finance_bridge.rollover.models import Progress
from orders.line_parts import PARTS
from orders.models import OrderLine

# Quire adds these up whenever they are read.
_NEVER_STORED = {*FIGURE_PATHS, "financialSummary", "statusExpenseClasses"}
# A record is never taken without a part of these.
_MONEY = {"cost", "fundDistribution", "fundDistributions", "adjustments", "encumbrance", "awaitingPayment"}
_MONEY |= {"acqUnitIds", "currency", "id"}


@dataclass(eq=False)
class Candidate:
    """A record on its way in."""

    arrival: Arrival
    # The document once checked, and the record made of it.
    data: Json = field(default_factory=dict)
    record: Any = None
    changes: list[str] = field(default_factory=list)
    refusal: str = ""
    must_wait: bool = False

    @property
    def id(self) -> str:
        given = self.arrival.document.get("id", "")
        return str(self.record.id if self.record else given)[:100]

    @property
    def goes_on(self) -> bool:
        return not (self.refusal or self.must_wait)


def read(kind: Kind, arrival: Arrival) -> Candidate:
    candidate = Candidate(arrival, refusal=arrival.fault)
    if not arrival.fault:
        try:
            data, contents = _checked(kind, arrival.document, candidate.changes), None
            if kind.model is Attachment:
                data, contents = data["documentMetadata"], jsonio.dig(data, "contents.data")
            candidate.data, candidate.record = data, _record(kind, data, arrival.document)
            if contents is not None:
                candidate.record.base64 = contents
        except Invalid as refusal:
            candidate.refusal = str(refusal)
    return candidate


def _checked(kind: Kind, given: Json, changes: list[str]) -> Json:
    parts = {}
    if kind.model is OrderLine and not given.keys().isdisjoint(PARTS):
        # Storage lists the ids of a line's alerts and reporting codes, and the business routes their records.
        parts = {key: _ids(given[key]) for key in PARTS if isinstance(given.get(key), list)}
        given = {key: value for key, value in given.items() if key not in parts}
    shape = kind.shape
    try:
        return shape.model_validate(given).as_json() | parts
    except ValidationError as error:
        faults = error.errors(include_url=False)
    spared = jsonio.decode(jsonio.encode(given))
    for fault in faults:
        steps, is_unknown = fault["loc"], fault["type"] == "extra_forbidden"
        path = ".".join(map(str, steps))
        is_minor = isinstance(fault["input"], str) and steps and steps[0] not in _MONEY
        if (is_unknown or (is_minor and path not in kind.model.columns)) and _remove(spared, steps):
            value = "" if "password" in path.lower() else f" {jsonio.encode(fault['input']).decode()[:200]}"
            reason = "Quire has no such field" if is_unknown else fault["msg"].removeprefix("Value error, ")
            changes.append(f"Its {path}{value} was dropped: {reason}.")
    try:
        return validate(shape, spared) | parts
    except Invalid:
        # Say what is wrong with the record as it came.
        return validate(shape, given)


def _ids(parts: list[Any]) -> list[str]:
    ids = (each.get("id") if isinstance(each, dict) else each for each in parts)
    return [str(each).lower() for each in ids if is_id(each)]


def _remove(document: Any, steps: tuple[int | str, ...]) -> bool:
    with suppress(KeyError, IndexError, TypeError):
        for step in steps[:-1]:
            document = document[step]
        if isinstance(document, dict):
            del document[steps[-1]]
            return True
    return False


@cache
def _derived(model: type[Record]) -> list[tuple[str, str | None]]:
    """The paths that a client cannot write and a move must, each with its column if it has one."""
    paths = [(path, model.columns.get(path)) for path in model.derived]
    return [(path, column) for path, column in paths if column or path not in _NEVER_STORED]


def _record(kind: Kind, data: Json, given: Json) -> Record:
    model = kind.model
    if kind.only_id:
        data["id"] = kind.only_id
    elif model is Progress:
        data["id"] = data["ledgerRolloverId"]
    elif "id" not in data:
        # The same on every run, so that it is not taken twice.
        data["id"] = str(uuid5(NAMESPACE_URL, kind.path + jsonio.encode(given).decode()))
    if model is Budget and "initialAllocation" not in data and "allocated" in data:
        moved = data.get("allocationTo", 0) - data.get("allocationFrom", 0)
        data["initialAllocation"] = data["allocated"] - moved
    record: Record = model.build(data)
    keep_derived(record, data, given)
    record.version = max(data.get("_version", 1), 1)
    if stamps := data.get("metadata"):
        record.created_at = _instant(stamps, "createdDate", record.created_at)
        record.updated_at = _instant(stamps, "updatedDate", record.created_at)
        record.created_by, record.updated_by = _user(stamps, "created"), _user(stamps, "updated")
    return record


def keep_derived(record: Record, data: Json, given: Json) -> None:
    for path, column in _derived(type(record)):
        value = jsonio.dig(data, path)
        # Checking leaves out what Quire only echoes to clients.
        if value is None and (column or not isinstance(value := jsonio.dig(given, path), str)):
            continue
        if column:
            setattr(record, column, value)
        else:
            jsonio.put(record.document, path, value)


def _instant(stamps: Json, key: str, otherwise: datetime) -> datetime:
    try:
        return parse_instant(str(stamps[key])) if key in stamps else otherwise
    except ValueError as error:
        raise Invalid(
            "validationError", f"metadata.{key} cannot be {str(stamps[key])[:60]!r}: {error}."
        ) from None


def _user(stamps: Json, verb: str) -> str | None:
    given = stamps.get(f"{verb}ByUserId", "")
    return given.lower() if is_id(given) else None


def differences(candidate: Candidate, stored: Record) -> list[str]:
    """The members that the stored record has otherwise than the source, unless they are worked out."""
    given, here = candidate.record.content(), stored.content()
    worked_out = {path.partition(".")[0] for path in stored.derived} | {"username"}
    keys = candidate.arrival.document.keys() - worked_out
    return sorted(key for key in keys if not _is_within(given.get(key), here.get(key)))


def _is_within(given: Any, stored: Any) -> bool:
    if isinstance(given, dict) and isinstance(stored, dict):
        return all(_is_within(value, stored.get(key)) for key, value in given.items())
    return given is None or given == stored
