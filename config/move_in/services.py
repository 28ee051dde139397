"""A move, from its first batch to its last. Each batch commits with the mark of how far the move has come."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from django.contrib.postgres.fields import ArrayField
from django.db import connection, transaction
from django.db.models import JSONField

from config.move_in import _numbering
from config.move_in._ahead import ahead, giving_way
from config.move_in._folio import Withheld
from config.move_in._kinds import INVENTORY, Arrival, Kind, all_kinds, kind_of
from config.move_in._parsing import arrivals_in
from config.move_in._reading import Candidate, read
from config.move_in._settling import Settling, last_event
from config.move_in._taking import absent, references, take
from config.move_in.models import Move, Outcome, Remark
from core._sql import execute
from core.actors import SYSTEM
from core.audit.models import AuditEvent
from core.batches import collector_paused
from core.database import Lock, session_lock
from core.errors import Conflict
from core.operations import operation
from core.records import Record
from finance_bridge.models import Budget
from inventory_bridge.models import Holding, HridSettings, Item
from orders.models import OrderLine
from receiving.models import Title

_WAITING_AT_ONCE = 1000
# Below this, the planner's ignorance of what a table now holds costs less than telling it.
_WORTH_ANALYZING = 5000


class Source(Protocol):
    # The same name means the same records, so that a move can go on where it stopped.
    name: str
    warnings: list[str]
    # Whether only the inventory that other records refer to is taken.
    fetches_inventory: bool
    # Whether another thread may go through its batches.
    may_read_ahead: bool

    def count(self, kind: Kind) -> int | None: ...
    def batches(self, kind: Kind, after: str) -> Iterator[tuple[list[Arrival], str]]: ...
    def fetch(self, kind: Kind, ids: Collection[str]) -> list[Arrival]: ...


@dataclass
class Tally:
    """How far one kind of record has come."""

    read: int = 0
    # How many the source said that it has.
    announced: int | None = None
    mark: str = ""
    is_done: bool = False
    # Why the source would not list them.
    withheld: str = ""


def move_in(source: Source, progress: Callable[[Kind, Tally], object] = lambda *_: None) -> Move:
    """Take all that the source has, or all that is left of it after a move that was cut short."""
    with session_lock(Lock.JOB, "move in") as is_alone:
        if not is_alone:
            raise Conflict("moveInProgress", "Another move into this library is running. Wait for it to end.")
        return _Mover(source, _begin(source.name), progress).run()


@transaction.atomic
def _begin(name: str) -> Move:
    unfinished = Move.objects.filter(is_finished=False).first()
    if unfinished and unfinished.source == name:
        return unfinished
    Move.objects.all().delete()
    if unfinished:  # What it stored has yet to be settled.
        return Move.objects.create(
            source=name, after_event=unfinished.after_event, budgets=unfinished.budgets
        )
    return Move.objects.create(source=name, after_event=last_event())


def _read(kind: Kind, arrivals: Sequence[Arrival]) -> list[Candidate]:
    return [read(kind, each) for each in giving_way(arrivals)]


def _analyze(model: type[Record | AuditEvent], count: int) -> None:
    """Only the plain columns, which a move looks things up by. Autovacuum comes to the rest."""
    if count < _WORTH_ANALYZING:
        return
    quoted, fields = connection.ops.quote_name, model._meta.concrete_fields
    columns = (str(e.column) for e in fields if not (e.generated or isinstance(e, JSONField | ArrayField)))
    execute(f"ANALYZE {quoted(model._meta.db_table)} ({', '.join(map(quoted, columns))})")


class _Mover:
    def __init__(self, source: Source, move: Move, progress: Callable[[Kind, Tally], object]) -> None:
        self.source, self.move, self.progress = source, move, progress
        self.tallies = {path: Tally(**move.tallies.get(path, {})) for path in all_kinds()}

    def run(self) -> Move:
        for kind in all_kinds().values():
            if not (self.tallies[kind.path].is_done or self._is_fetched(kind)):
                self._copy(kind)
        self._count_again()
        _analyze(AuditEvent, sum(each.read for each in self.tallies.values()))
        with operation():
            Settling(self._remark, SYSTEM, after_event=self.move.after_event).run()
            for model in _numbering.NUMBERED:
                _numbering.go_on_from_highest(model)
            self.move.is_finished = True
            self._save("is_finished")
        return self.move

    def _count_again(self) -> None:
        """The report then tells of what was added to the source, or deleted, behind the move's back."""
        for path, tally in self.tallies.items():
            if tally.announced is not None and not tally.withheld:
                tally.announced = self.source.count(all_kinds()[path])

    def _is_fetched(self, kind: Kind) -> bool:
        return self.source.fetches_inventory and kind.path in INVENTORY

    def _save(self, *fields: str) -> None:
        self.move.tallies = {path: vars(each) for path, each in self.tallies.items() if each != Tally()}
        self.move.save(update_fields=["tallies", *fields])

    def _copy(self, kind: Kind) -> None:
        tally = self.tallies[kind.path]
        try:
            tally.announced = self.source.count(kind)
            batches = ((_read(kind, each), mark) for each, mark in self.source.batches(kind, tally.mark))
            for batch, mark in ahead(batches) if self.source.may_read_ahead else batches:
                with collector_paused(), operation():
                    self._take(kind, batch, is_last_try=False)
                    tally.read, tally.mark = tally.read + len(batch), mark
                    self._save(*(["budgets"] if kind.model is Budget else []))
                # Or each later batch would scan the whole growing table for its lines' siblings.
                if tally.read - len(batch) < _WORTH_ANALYZING:
                    _analyze(kind.model, tally.read)
                self.progress(kind, tally)
        except Withheld as refusal:
            if not (kind.is_optional or (refusal.is_absent and not tally.read)):
                raise
            tally.withheld = str(refusal)
        if tally.read:
            self._take_waiting(kind)
            _analyze(kind.model, tally.read)
        tally.is_done = True

    def _take_waiting(self, kind: Kind) -> None:
        waiting = self.move.remarks.filter(kind=kind.path, outcome=Outcome.WAITING).order_by("id")
        if waiting.exists():
            _numbering.go_on_from_highest(kind.model)
        while remarks := list(waiting[:_WAITING_AT_ONCE]):
            with collector_paused(), operation():
                arrivals = [one for each in remarks for one in arrivals_in(bytes(each.raw), each.place)]
                self._take(kind, _read(kind, arrivals), is_last_try=True)
                Remark.objects.filter(id__in=[each.id for each in remarks]).delete()
                self._save()

    def _take(self, kind: Kind, batch: Sequence[Candidate], *, is_last_try: bool) -> None:
        if self.source.fetches_inventory:
            self._fetch_inventory(kind, [each.record for each in batch if each.record])
        if kind.model is Budget:
            self.move.budgets |= {each.id: each.record.figures.sums() for each in batch if each.record}
        elif kind.model is HridSettings:
            for each in (each for each in batch if each.record):
                _numbering.go_on_from_source(each.data, each.arrival.document)
        take(kind, batch, is_last_try=is_last_try, actor=SYSTEM)
        Remark.objects.bulk_create(remark for each in batch for remark in self._remarks(kind, each))

    def _remarks(self, kind: Kind, candidate: Candidate) -> Iterator[Remark]:
        arrival = candidate.arrival
        if candidate.goes_on and not candidate.changes:
            return
        about = {"move": self.move, "kind": kind.path, "record_id": candidate.id, "place": arrival.place}
        if candidate.goes_on:
            yield from (Remark(**about, outcome=Outcome.CHANGED, cause=each) for each in candidate.changes)
        else:
            outcome = Outcome.LEFT_OUT if candidate.refusal else Outcome.WAITING
            yield Remark(**about, outcome=outcome, cause=candidate.refusal, raw=arrival.raw)

    def _remark(self, record: Record, cause: str) -> None:
        kind = kind_of(type(record)).path
        self.move.remarks.create(kind=kind, record_id=record.id, outcome=Outcome.CHANGED, cause=cause)

    def _fetch_inventory(self, kind: Kind, records: Sequence[Record]) -> None:
        named: dict[type[Record], set[str]] = {}
        for _, key in references(kind.model):
            named.setdefault(key.related_model, set()).update(getattr(each, key.attname) for each in records)
        for record in records:
            if isinstance(record, OrderLine):
                named.setdefault(Holding, set()).update(
                    each.get("holdingId", "") for each in record.locations
                )
            elif isinstance(record, Title):
                named.setdefault(Item, set()).update(record.bind_item_ids)
        for target in (all_kinds()[path] for path in INVENTORY):
            if missing := absent(target.model, named.get(target.model, ())):
                tried = self.move.remarks.filter(kind=target.path, record_id__in=missing)
                arrivals = self.source.fetch(target, missing - set(tried.values_list("record_id", flat=True)))
                self._take(target, _read(target, arrivals), is_last_try=True)
                self.tallies[target.path].read += len(arrivals)
