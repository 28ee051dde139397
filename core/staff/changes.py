"""Who changed what: audit events in words and tables that staff can read."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC
from itertools import zip_longest
from typing import Any

from django.db.models import Model
from django.http import HttpRequest
from django.utils.html import format_html, format_html_join
from django.utils.text import capfirst

from core import jsonio
from core.access import Reader
from core.actors import ROLES, SYSTEM, Actor
from core.audit._masking import CHANGED, HIDDEN
from core.audit._reading import Entry, audited_models, differences, entries, events_for_reader
from core.audit.models import Action, AuditEvent
from core.ids import is_id
from core.jsonio import Json
from core.records import Record
from core.staff.requests import actor_of, admin_url
from core.staff.tables import Table, tableful
from core.staff.times import moment, shown_day
from core.staff.words import label_of, plain

# The members that a record may be known by, the most telling first.
NAMING = (
    *("poLineNumber", "poNumber", "vendorInvoiceNo", "voucherNumber", "username", "name", "code", "key"),
    *("barcode", "hrid", "title", "bankName", "transactionType", "label", "description"),
)
_BOOKKEEPING = ("nextPolNumber", "nextInvoiceLineNumber", "statusUpdatedDate", "searchLocationIds")
# What the log says of a record that is made or deleted.
_GIST = ("amount", "total", "currency", "from", "to", "exchangeRate", "value", "permissions")
# References that are no foreign keys, with the kind of record that each names.
_LOOSE = {"sourceInvoiceId": "invoice"}
_MAX_TEXT = 200
_INSTANT = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+\+00:00")


def history_table(request: HttpRequest, *records: Record) -> Table:
    """The latest changes of these records, and not of others that have, or had, the same ids."""
    kinds = {each.audit_kind for each in records if each.audit_kind}
    return changes_table({each.id: str(each) for each in records}, kinds=kinds, actor=actor_of(request))


def changes_table(names: Mapping[str, str], *, kinds: Collection[str] = (), actor: Actor = SYSTEM) -> Table:
    """The latest changes of the records with these ids, each shown under its name."""
    reader = Reader(actor)
    events = events_for_reader(reader, kinds or audited_models()).filter(record_id__in=names)
    found = entries(tableful(events.order_by("-id")), reader)
    teller = Teller([each for each in found if each.event.action == Action.EDIT], reader)
    rows = [
        (moment(each.event.at), teller.who(each), names[each.event.record_id], "; ".join(teller.what(each)))
        for each in found
    ]
    return Table("Changes", ("When", "Who", "Record", "What"), rows)


def _references(model: type[Record]) -> dict[str, Any]:
    """The kind of record that each path names."""
    fields = {field.attname: field for field in model._meta.concrete_fields}
    keys = {path: kind for path, name in model.columns.items() if (kind := fields[name].related_model)}
    return keys | {path: audited_models()[kind] for path, kind in _LOOSE.items() if path in model.columns}


class Teller:
    """Puts some entries into words. Another record is called by its name, if the reader may see it."""

    def __init__(self, entries: Sequence[Entry], reader: Reader) -> None:
        wanted: dict[type[Model], set[str]] = defaultdict(set)
        for entry in entries:
            for path, model in _references(entry.model).items():
                wanted[model] |= {
                    named for state in (entry.before or {}, entry.after) if (named := state.get(path))
                }
        self._names = {
            (model, record.id): name
            for model, ids in wanted.items()
            for record in reader.readable(model._base_manager.filter(id__in=ids))
            if (name := _name_in(record.content()))
        }

    def who(self, entry: Entry) -> str:
        return entry.username or ("A deleted user" if entry.event.user_id else "Quire")

    def record(self, entry: Entry) -> str:
        """Its kind and name, or else those of the records that it belongs to, linked to its own log."""
        own = _name_in(entry.after)
        if not own or "transactionType" in entry.after:
            named = (
                f"{_LOOSE[path]} {name}" if path in _LOOSE else name
                for path, model in _references(entry.model).items()
                if (name := self._names.get((model, entry.after.get(path))))
            )
            own = ", ".join(dict.fromkeys(filter(None, [own, *named])))
        address = admin_url(AuditEvent, q=entry.event.record_id)
        noun = capfirst(entry.model._meta.verbose_name)
        return format_html('<a class="q-link" href="{}">{}</a> {}', address, noun, own[:_MAX_TEXT])

    def lines(self, entry: Entry) -> str:
        return format_html_join("", "<div>{}</div>", ((each,) for each in self.what(entry)))

    def what(self, entry: Entry) -> list[str]:
        if entry.event.action == Action.WARNING:
            return [f"Went on past a warning: {plain(entry.after['message'])}"]
        if entry.event.action != Action.EDIT:
            state = _unpacked(entry.after)
            gist = (
                f"{label_of(key)}: {_shown(state[key])}"
                for key in _GIST
                if key in state and not is_id(state[key])
            )
            return ["Created" if entry.event.action == Action.CREATE else "Deleted", *gist]
        if entry.before is None:
            return ["Changed"]
        told = _differences(self._named(entry.model, entry.before), self._named(entry.model, entry.after))
        return list(dict.fromkeys(told)) or ["Saved unchanged"]

    def _named(self, model: type[Record], state: Json) -> Json:
        """The state with names in place of ids, where the reader may know them."""
        names = {path: self._names.get((kind, state.get(path))) for path, kind in _references(model).items()}
        return _unpacked(state) | jsonio.compact(**names)


def _differences(before: Json, after: Json) -> Iterator[str]:
    for change in differences(before, after):
        label, pair = label_of(change.path), (change.before, change.after)
        if change.path in _BOOKKEEPING:
            continue
        if not any(_is_opaque(each) or each in (CHANGED, HIDDEN) for each in pair):
            yield f"{label}: {_shown(change.before)} → {_shown(change.after)}"
            continue
        yield f"{label} changed"
        if all(isinstance(each, list) and all(isinstance(row, dict) for row in each) for each in pair):
            for number, (was, now) in enumerate(zip_longest(*pair), 1):
                yield from (f"{label} {number}, {each}" for each in _differences(was or {}, now or {}))


def _unpacked(state: Json) -> Json:
    """A setting may keep JSON in the text of its value."""
    with suppress(ValueError, RecursionError):
        if "key" in state and isinstance(value := jsonio.decode(str(state.get("value"))), dict):
            return state | {"value": value}
    return state


def _name_in(document: Json) -> str:
    if isinstance(setting := document.get("key"), str):
        return label_of(setting)
    return next(
        (name for key in NAMING if isinstance(name := document.get(key), str) and not is_id(name)), ""
    )


def _is_opaque(value: object) -> bool:
    """Whether staff could make nothing of it: an id, or a structure."""
    return any(map(_is_opaque, value)) if isinstance(value, list) else isinstance(value, dict) or is_id(value)


def _shown(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value)) or "none"
    text = str(value)
    if _INSTANT.fullmatch(text):
        # A snapshot does not say which instants are calendar days, but those are stored as midnight UTC.
        return shown_day(text, UTC if text.endswith("T00:00:00.000+00:00") else None)
    if isinstance(value, dict):
        return "; ".join(f"{label_of(key)}: {_shown(each)}" for key, each in value.items())[:_MAX_TEXT]
    roles = {name: label for label, name in ROLES.items()}
    return {"None": "none", "True": "yes", "False": "no", **roles}.get(text, text[:_MAX_TEXT])
