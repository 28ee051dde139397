"""Fetching invoices, responses and quotes from a vendor's server. Nothing there is changed or deleted."""

import hashlib
import io
from contextlib import suppress
from itertools import islice
from typing import IO

from core.actors import SYSTEM, Actor
from core.errors import Invalid, Refusal
from core.exchanges import channels, incoming
from core.exchanges._status import move
from core.exchanges.handlers import loads
from core.exchanges.models import Exchange, File, Status
from core.exchanges.routes import Folder, file_name
from core.files import edifact
from core.files.loading import Load
from core.jobs.declare import Run, job
from core.operations import lock_names, operation
from core.transfers import Listed, TransferError
from orders.sending.exchange_kinds import COLLECTING
from orders.sending.models import CollectedFile, Integration

FILES_AT_ONCE = 200
_ALL = "New files"
# By type of message, the kind of exchange that loads it.
_KINDS = {"INVOIC": "invoices", "ORDRSP": "responses", "QUOTES": "quotes"}
_OUR_OWN = {"ORDERS", "ORDCHG", "OSTENQ"}
_PASSED_OVER = (".part", ".tmp", ".filepart", ".pdf", ".mrc", ".zip")


def collect_now(integration: Integration, *, actor: Actor) -> None:
    actor.require(COLLECTING.to_handle)
    if integration.inbox() is None:
        raise Invalid("nothingToCollect", f"{integration} is not set to collect files from a server.")
    with operation():
        collect.submit(SYSTEM, integration_id=integration.id)


@loads(COLLECTING)
def _collect_again(file: IO[bytes], load: Load, failure: Exchange) -> None:
    integration = failure.channel
    if not (isinstance(integration, Integration) and integration.inbox()):
        raise Invalid("nothingToCollect", "Files are no longer collected from this server.")
    if failure.name != _ALL:
        with operation():
            integration.collected.filter(digest="").delete()
            move(Exchange.objects.find(failure.id, lock=True), Status.GIVEN_UP, "Tried again.", actor=SYSTEM)
    _collect(integration)


@job(atomic=False)
def collect(run: Run, *, integration_id: str) -> None:
    for integration in Integration.objects.filter(id=integration_id):
        _collect(integration)


def _collect(integration: Integration) -> None:
    if (folder := integration.inbox()) is None:
        return
    try:
        with channels.connect(integration, folder) as remote:
            listed = remote.files(folder.path)
        waiting = _new(integration, listed)
        # A file that cannot be had may leave its connection unusable, and must not hold up the others.
        while waiting:
            with channels.connect(integration, folder) as remote:
                while waiting:
                    each = waiting.pop(0)
                    try:
                        _keep(integration, folder, each, remote.get(folder / each.name, edifact.MAX_BYTES))
                    except TransferError as error:
                        if not error.is_refusal:
                            raise
                        _note_unreadable(integration, folder, each, error)
                        break
    except TransferError as error:
        _note_outcome(integration, folder, str(error))
    else:
        _note_outcome(integration, folder, "")


def _new(integration: Integration, listed: list[Listed]) -> list[Listed]:
    seen = set(integration.collected.values_list("name", "stamp"))
    ours = File.objects.filter(exchange__channel_id=integration.id, exchange__is_incoming=False)
    sent = set(ours.filter(name__in=[each.name for each in listed]).values_list("name", flat=True))
    wanted = (
        each
        for each in listed
        if each not in seen
        and each.name not in sent
        and not (each.name.startswith(".") or each.name.lower().endswith(_PASSED_OVER))
    )
    return list(islice(wanted, FILES_AT_ONCE))


def _kinds_in(content: bytes) -> list[str]:
    """What is not sound EDIFACT goes to the reader of invoices, which takes sheets and explains the rest."""
    with suppress(Refusal):
        types = {each.type for each in edifact.read_messages(io.BytesIO(content), None, [])}
        if types & _KINDS.keys() or types <= _OUR_OWN:
            return [kind for name, kind in _KINDS.items() if name in types]
    return ["invoices"]


def _arrival(integration: Integration, folder: Folder, kind: str, name: str) -> Exchange:
    vendor = integration.vendor
    exchange = Exchange.new(
        kind=kind, is_incoming=True, party=vendor.name, name=name, subject_ids=[vendor.id]
    )
    exchange.method, exchange.address = folder.method, str(folder)
    exchange.document["vendorId"] = vendor.id
    exchange.go_by(integration)
    return exchange


@operation()
def _keep(integration: Integration, folder: Folder, listed: Listed, content: bytes) -> None:
    """A file that has only been renamed or touched is not loaded again."""
    lock_names(f"collecting:{integration.id}")
    digest = hashlib.sha256(content).hexdigest()
    is_known = integration.collected.filter(digest=digest).exists()
    CollectedFile.objects.create(integration=integration, name=listed.name, stamp=listed.stamp, digest=digest)
    for kind in _kinds_in(content) if content and not is_known else ():
        exchange = _arrival(integration, folder, kind, file_name(listed.name))
        incoming.queue(exchange, actor=SYSTEM)
        File.objects.create(exchange=exchange, name=exchange.name, content=content)


@operation()
def _note_unreadable(integration: Integration, folder: Folder, listed: Listed, error: TransferError) -> None:
    CollectedFile.objects.create(integration=integration, name=listed.name, stamp=listed.stamp)
    move(
        _arrival(integration, folder, COLLECTING.name, file_name(listed.name)),
        Status.FAILED,
        str(error),
        actor=SYSTEM,
    )


@operation()
def _note_outcome(integration: Integration, folder: Folder, cause: str) -> None:
    """One row stands for a server's failures until collecting works again."""
    lock_names(f"collecting:{integration.id}")
    rows = Exchange.objects.filter(kind=COLLECTING.name, channel_id=integration.id, name=_ALL)
    earlier = rows.filter(status__in=(Status.FAILED, Status.WAITING)).locked()
    if cause:
        exchange = earlier[0] if earlier else _arrival(integration, folder, COLLECTING.name, _ALL)
        move(exchange, Status.FAILED, cause, actor=SYSTEM)
    for exchange in () if cause else earlier:
        move(exchange, Status.LOADED, "The server has answered since.", actor=SYSTEM)
