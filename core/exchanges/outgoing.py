"""Sending a file, and what staff can do about one that did not go."""

from collections.abc import Iterable, Mapping, Sequence

from core.actors import SYSTEM, Actor
from core.api import Verb
from core.errors import Conflict
from core.exchanges import incoming
from core.exchanges._delivery import deliver
from core.exchanges._status import move
from core.exchanges.kinds import Kind, Readers, kind_of
from core.exchanges.models import DOWNLOAD, TROUBLED, Channel, Exchange, File, Status
from core.exchanges.routes import file_name
from core.ids import new_id
from core.operations import operation

_WAS_SENT = "It was sent before, to"
_WAS_READY = "It was there to download before, so staff may have passed it on."


@operation()
def send(
    kind: Kind,
    files: Mapping[str, bytes],
    channel: Channel | None,
    *,
    party: str,
    about: Iterable[str] = (),
    subject: str = "",
    body: str = "",
    remarks: Sequence[str] = (),
    exchange_id: str | None = None,
    actor: Actor,
) -> Exchange:
    """Keep the files and queue their sending, which commits or rolls back with the caller's own work.

    A name must be one that the other side has not had before. Without a channel, they wait to be downloaded.
    """
    named = {file_name(name): content for name, content in files.items()}
    exchange = Exchange.new(
        id=exchange_id or new_id(),
        kind=kind.name,
        party=party,
        name=next(iter(named)),
        subject_ids=sorted(set(about)),
        subject=" ".join(subject.split())[:200],
        body=body,
    )
    if remarks:
        exchange.details = list(remarks)
    exchange.go_by(channel)
    _queue(exchange, actor)
    File.objects.bulk_create(File(exchange=exchange, name=name, content=data) for name, data in named.items())
    return exchange


def _queue(exchange: Exchange, actor: Actor) -> None:
    channel = exchange.channel
    route = channel.route() if channel else None
    exchange.method, exchange.address = (route.method, str(route)) if route else (DOWNLOAD, "")
    exchange.attempts = 0
    move(exchange, Status.WAITING if route else Status.READY, "", actor=actor)
    if route:
        deliver.submit(SYSTEM, exchange_id=exchange.id)


def _was_sent(exchange: Exchange) -> bool:
    return not exchange.is_incoming and any(each.startswith(_WAS_SENT) for each in exchange.details)


def _lock(exchange_id: str, actor: Actor, *statuses: Status) -> Exchange:
    exchange = Exchange.objects.find(exchange_id, lock=True)
    Readers().check(Verb.READ, exchange, actor)
    actor.require(kind_of(exchange).to_handle)
    if exchange.status not in statuses:
        raise Conflict(
            "exchangeNotApplicable", f"That cannot be done to a file that is {exchange.status.lower()}."
        )
    return exchange


@operation()
def retry(exchange_id: str, *, actor: Actor) -> Exchange:
    """Try again one that failed, with its channel as that is now."""
    exchange = _lock(exchange_id, actor, Status.FAILED, Status.PARTLY_LOADED)
    if exchange.is_incoming:
        incoming.queue(exchange, actor=actor)
    else:
        _queue(exchange, actor)
    return exchange


@operation()
def resend(exchange_id: str, *, channel: Channel | None = None, actor: Actor) -> Exchange:
    """Send the same files again, although the other side has them or may have."""
    exchange = _lock(exchange_id, actor, Status.SENT, Status.READY, Status.IN_DOUBT, Status.FAILED)
    if exchange.is_incoming:
        raise Conflict("exchangeNotApplicable", "A file that came in cannot be sent.")
    if channel:
        exchange.go_by(channel)
    if exchange.status == Status.SENT:
        exchange.details = [*exchange.details, f"{_WAS_SENT} {exchange.address}."]
    elif exchange.status == Status.READY and not _was_sent(exchange) and _WAS_READY not in exchange.details:
        exchange.details = [*exchange.details, _WAS_READY]
    _queue(exchange, actor)
    return exchange


@operation()
def confirm(exchange_id: str, *, actor: Actor) -> Exchange:
    """Say that the other side has it: it did arrive, or staff passed it on themselves."""
    exchange = _lock(exchange_id, actor, Status.IN_DOUBT, Status.FAILED)
    if exchange.is_incoming:
        raise Conflict("exchangeNotApplicable", "A file that came in cannot be marked as sent.")
    move(exchange, Status.SENT, f"{actor.username} said that it arrived.", actor=actor)
    return exchange


@operation()
def give_up(exchange_id: str, *, actor: Actor) -> Exchange:
    """Take it off the dashboard. What an outgoing one held counts as never sent."""
    exchange = _lock(exchange_id, actor, *TROUBLED)
    if _was_sent(exchange):
        move(exchange, Status.SENT, "It was sent before. Sending it again was given up.", actor=actor)
    elif _WAS_READY in exchange.details:
        exchange.method, exchange.address = DOWNLOAD, ""
        move(exchange, Status.READY, "Sending it was given up. It is still there to download.", actor=actor)
    else:
        move(exchange, Status.GIVEN_UP, exchange.outcome, actor=actor)
    return exchange
