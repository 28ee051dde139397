"""What every channel can do: connect, be tested, trust its server, and run when its schedule says."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.apps import apps
from django.utils import timezone

from core import store, transfers
from core.actors import SYSTEM, Actor
from core.api import Resource, Verb
from core.errors import BadRequest
from core.exchanges import _mail
from core.exchanges.handlers import sender_of
from core.exchanges.models import Channel
from core.exchanges.routes import Folder, Mail
from core.jobs.declare import Run, job
from core.operations import operation
from core.transfers import Remote, TransferError, UntrustedServer


@contextmanager
def connect(channel: Channel, folder: Folder) -> Iterator[Remote]:
    channel.check_usable(folder)
    try:
        with transfers.connect(folder.server) as remote:
            yield remote
    except UntrustedServer as error:
        type(channel)._base_manager.filter(id=channel.id).update(offered_key=error.fingerprint)
        raise


def test(channel: Channel, *further: Folder | None) -> str:
    """Log in and look at the folders, sending nothing. Says how it went, or refuses with the cause."""
    route, said = channel.route(), []
    try:
        if isinstance(route, Mail):
            _mail.sender_of(route)
            with _mail.connect():
                said.append("The mail server answers.")
        for folder in dict.fromkeys(each for each in (route, *further) if isinstance(each, Folder)):
            with connect(channel, folder) as remote:
                count = "" if folder.is_direct else f", which has {len(remote.files(folder.path)):,} file(s)"
            said.append(f"Logged in at {folder}{count}.")
    except UntrustedServer as error:
        raise BadRequest("serverNotTrusted", str(error), fingerprint=error.fingerprint) from None
    except TransferError as error:
        raise BadRequest("connectionFailed", str(error)) from None
    return " ".join(said) or "Its files are downloaded, so there is no connection to test."


@operation()
def trust(resource: Resource[Any], channel_id: str, fingerprint: str, *, actor: Actor) -> None:
    actor.require(resource.permission(Verb.UPDATE))
    channel = resource.model.objects.find(channel_id, lock=True)
    if resource.guard:
        resource.guard.check(Verb.UPDATE, channel, actor)
    channel.host_key, channel.offered_key = fingerprint, ""
    store.save([channel], actor=actor)


def _is_due(channel: Channel) -> bool:
    schedule = channel.schedule()
    since = max(channel.updated_at, channel.ran_at or channel.updated_at)
    return schedule is not None and schedule.is_due(since, timezone.now())


def queue_due(*models: type[Channel]) -> int:
    """Queue a run of each channel whose time has come. However many ask at once, it is queued once."""
    queued = 0
    for model in models or [each for each in apps.get_models() if issubclass(each, Channel)]:
        rows: Any = model._default_manager
        for due in filter(_is_due, rows.all()):
            with operation():
                for channel in filter(_is_due, rows.filter(id=due.id).locked()):
                    rows.filter(id=channel.id).update(ran_at=timezone.now())
                    send_on_schedule.submit(SYSTEM, model=model._meta.label, channel_id=channel.id)
                    queued += 1
    return queued


@job()
def send_on_schedule(run: Run, *, model: str, channel_id: str) -> None:
    for channel in apps.get_model(model).objects.filter(id=channel_id):
        sender_of(channel)(channel, run.actor)
