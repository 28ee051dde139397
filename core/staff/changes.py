"""Who changed what: audit events as a table that staff can read."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from core.accounts.models import User
from core.audit.models import Action, AuditEvent
from core.ids import is_id
from core.staff.inputs import label_of
from core.staff.tables import MAX_ROWS, Table
from core.staff.times import moment
from core.times import day

_BOOKKEEPING = (
    "metadata",
    "_version",
    "nextPolNumber",
    "nextInvoiceLineNumber",
    "statusUpdatedDate",
    "searchLocationIds",
)


def changes_table(names: Mapping[str, str]) -> Table:
    """The latest changes of the records with these ids, each shown under its name."""
    # Twice as many are read, so that most of those shown have the earlier state to be compared with.
    events = list(AuditEvent.objects.filter(record_id__in=names).order_by("-id")[: 2 * MAX_ROWS])[::-1]
    users = User.objects.by_id(event.user_id for event in events)
    rows: list[Sequence[object]] = []
    before: dict[str, Any] = {}
    for event in events:
        what = {Action.CREATE: "Created", Action.DELETE: "Deleted"}.get(Action(event.action), "Changed")
        if event.action == Action.EDIT and event.record_id in before:
            what = (
                "; ".join(dict.fromkeys(_differences(before[event.record_id], event.snapshot)))
                or "Saved unchanged"
            )
        if event.action == Action.WARNING:
            what = f"Went on past a warning: {event.snapshot['message']}"
        else:
            before[event.record_id] = event.snapshot
        who = users.get(event.user_id, "A deleted user") if event.user_id else "Quire"
        rows.append((moment(event.at), who, names[event.record_id], what))
    return Table("Changes", ("When", "Who", "Record", "What"), rows[::-1])


def _differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[str]:
    for key in sorted({*before, *after} - {*_BOOKKEEPING}):
        old, new = before.get(key), after.get(key)
        if old == new:
            continue
        if isinstance(old or {}, dict) and isinstance(new or {}, dict) and (old or new):
            yield from _differences(old or {}, new or {})
        elif any(isinstance(each, list | dict) for each in (old, new)) or is_id(old or new):
            yield f"{label_of(key)} changed"
        else:
            yield f"{label_of(key)}: {_shown(old)} → {_shown(new)}"


def _shown(value: object) -> str:
    text = str(value)
    if re.match(r"\d{4}-\d\d-\d\dT", text):
        # A snapshot does not say which instants are calendar days, but those are stored as midnight UTC.
        text = text[:10] if text.endswith("T00:00:00.000+00:00") else day(text)
    return {"None": "none", "True": "yes", "False": "no"}.get(text, text[:80])
