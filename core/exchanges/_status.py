from core import store
from core.actors import Actor
from core.exchanges.models import UNDER_WAY, Exchange, Status
from core.exchanges.signals import status_changed
from core.times import now_text


def move(exchange: Exchange, status: Status, outcome: str, *, actor: Actor) -> None:
    """Save a new or locked exchange with this status, and tell the records that follow it."""
    exchange.status, exchange.outcome = status.value, outcome
    exchange.ended_at = None if status in UNDER_WAY else now_text()
    store.save([exchange], actor=actor)
    status_changed.send(Exchange, exchange=exchange, actor=actor)
