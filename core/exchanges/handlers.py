"""What loads a stored file of each kind, and what sends a channel's files when they are due.

An app's services say so with these decorators, so its kinds and models need not know the services.
"""

from collections.abc import Callable
from typing import IO, Any, TypeVar

from core.actors import Actor
from core.discovery import import_routes
from core.exchanges.kinds import Kind
from core.exchanges.models import Channel, Exchange
from core.files.loading import Load

Loader = Callable[[IO[bytes], Load, Exchange], None]
Sender = Callable[[Any, Actor], object]
F = TypeVar("F", bound=Callable[..., object])

_handlers: dict[str | type[Channel], Any] = {}


def loads(kind: Kind) -> Callable[[Loader], Loader]:
    return _handling(kind.name)


def sends_for(model: type[Channel]) -> Callable[[Sender], Sender]:
    return _handling(model)


def loader_of(exchange: Exchange) -> Loader:
    loader: Loader = _handler(exchange.kind)
    return loader


def sender_of(channel: Channel) -> Sender:
    sender: Sender = _handler(type(channel))
    return sender


def _handling(key: str | type[Channel]) -> Callable[[F], F]:
    def register(handler: F) -> F:
        _handlers[key] = handler
        return handler

    return register


def _handler(key: str | type[Channel]) -> Any:
    import_routes()
    return _handlers[key]
