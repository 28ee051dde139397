"""Logging the files that come in, and loading one that is stored."""

import io
from collections.abc import Iterable
from typing import IO

from core.actors import SYSTEM, Actor
from core.errors import Refusal
from core.exchanges._status import move
from core.exchanges.handlers import loader_of
from core.exchanges.kinds import Kind
from core.exchanges.models import Exchange, File, Status
from core.exchanges.routes import file_name
from core.files.loading import REJECTED, SKIPPED, Load
from core.jobs.declare import Run, job
from core.operations import operation


@operation()
def log(
    kind: Kind, file: IO[bytes], load: Load, *, party: str, about: Iterable[str], **options: object
) -> None:
    """Keep a file that has just been loaded, with its outcome. One that added nothing is not kept again."""
    stored = Exchange.objects.filter(id=load.id).locked()
    loaded = load.counts.total() - load.counts[SKIPPED] - load.counts[REJECTED]
    if load.dry_run or not (stored or loaded):
        return
    name = file_name(load.name)
    exchange = stored[0] if stored else Exchange.new(id=load.id, kind=kind.name, is_incoming=True, name=name)
    exchange.party, exchange.method = party or exchange.party, exchange.method or "Upload"
    exchange.subject_ids = sorted({*exchange.subject_ids, *about})
    exchange.details = [*load.warnings, *load.rejections]
    # A retry reads the file as it was read this time.
    options["encoding"] = load.encoding
    exchange.document |= {key: value for key, value in options.items() if value not in (None, "")}
    status = Status.LOADED
    if load.counts[REJECTED]:
        status = Status.FAILED if load.counts[REJECTED] == load.counts.total() else Status.PARTLY_LOADED
    counts = ", ".join(f"{count:,} {each}" for each, count in load.counts.items() if count)
    move(exchange, status, f"{counts}.", actor=load.actor)
    if not stored:
        file.seek(0)
        File.objects.create(exchange=exchange, name=name, content=file.read())


def queue(exchange: Exchange, *, actor: Actor) -> None:
    """Have a new or locked exchange's file loaded."""
    move(exchange, Status.WAITING, "", actor=actor)
    load_file.submit(actor, exchange_id=exchange.id)


@operation()
def _fail(refusal: Refusal, *, exchange_id: str) -> None:
    move(Exchange.objects.find(exchange_id, lock=True), Status.FAILED, str(refusal), actor=SYSTEM)


@job(atomic=False, on_failure=_fail)
def load_file(run: Run, *, exchange_id: str) -> None:
    exchange = Exchange.objects.find(exchange_id)
    content = b"".join(exchange.files.values_list("content", flat=True))
    load = Load(run.actor, lambda _: None, encoding=exchange.document.get("encoding"), id=exchange.id)
    try:
        loader_of(exchange)(io.BytesIO(content), load, exchange)
    except Refusal as refusal:
        _fail(refusal, exchange_id=exchange_id)
