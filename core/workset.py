"""The records that one operation has in hand, each held once, so that several steps can change them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from core.actors import Actor
from core.errors import Invalid
from core.records import R, Record


class Workset:
    def __init__(self, actor: Actor) -> None:
        self.actor = actor
        self._held: dict[type[Record], dict[str, Any]] = defaultdict(dict)
        self._dropped: dict[type[Record], dict[str, Any]] = defaultdict(dict)
        self._seen: dict[str, set[str]] = defaultdict(set)

    def hold(self, records: Iterable[R]) -> list[R]:
        """Take records in hand. For one already held, the held object is returned, with its changes."""
        return [
            self._held[type(record)].setdefault(record.id, record)
            for record in records
            if record.id not in self._dropped[type(record)]
        ]

    def add(self, record: R) -> R:
        """Take a new record in hand."""
        if record.id in self._held[type(record)]:
            message = f"Another {record._meta.verbose_name} already has the id {record.id}."
            raise Invalid("notUnique", message, field="id")
        self._held[type(record)][record.id] = record
        return record

    def drop(self, record: Record) -> None:
        """Mark a held record for deletion."""
        self._held[type(record)].pop(record.id, None)
        if not record.is_new:
            self._dropped[type(record)][record.id] = record

    def get(self, model: type[R], record_id: str | None) -> R | None:
        found: R | None = self._held[model].get(record_id or "")
        return found

    def held(self, model: type[R]) -> list[R]:
        return list(self._held[model].values())

    def dropped(self, model: type[R]) -> list[R]:
        return list(self._dropped[model].values())

    def fetch(self, model: type[R], ids: Iterable[str | None], *, lock: bool = False) -> None:
        """Take in hand those of the ids that exist and are not held yet, in at most one query."""
        wanted = set(filter(None, ids)) - self._held[model].keys() - self._dropped[model].keys()
        manager: Any = model._default_manager
        rows = manager.filter(id__in=wanted)
        self.hold(rows.locked() if lock else rows)

    def first_time(self, purpose: str, ids: Iterable[str]) -> list[str]:
        """Those of the ids that have not been asked about for this purpose before."""
        fresh = set(ids) - self._seen[purpose]
        self._seen[purpose] |= fresh
        return list(fresh)

    def models(self) -> list[type[Record]]:
        return list({**self._held, **self._dropped})
