"""Declaring and submitting jobs.

@job()
def recount(run: Run, *, ledger_id: str) -> Json: ...

recount.submit(actor, ledger_id=ledger.id)
"""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from threading import Thread
from typing import Any, Concatenate, Generic, ParamSpec

import psycopg
from celery import current_app
from django.conf import settings
from django.db import transaction
from django.utils import timezone

from core import database, jsonio, store
from core.actors import Actor
from core.errors import Refusal
from core.jobs.models import Job
from core.jsonio import Json

logger = logging.getLogger(__name__)

P = ParamSpec("P")

# Seconds that a request waits for an outside broker.
_PATIENCE = 0.5
_unanswered: deque[Thread] = deque(maxlen=1)


@dataclass
class Run:
    """One attempt at a job. `actor` is its submitter, with the permissions that they hold now."""

    job_id: str
    actor: Actor
    progress: Json | None = None

    def report(self, done: int, total: int | None = None) -> None:
        """Show progress at once, even from inside a transaction. It takes a connection: report by batch."""
        self.progress = jsonio.compact(done=done, total=total)
        with psycopg.connect(database.conninfo(), autocommit=True) as aside:
            aside.execute(
                "UPDATE jobs_job SET document = jsonb_set(document, '{progress}', %s::jsonb) WHERE id = %s",
                [jsonio.encode(self.progress).decode(), self.job_id],
            )


@dataclass(frozen=True)
class JobFunction(Generic[P]):
    function: Callable[Concatenate[Run, P], Json | None]
    atomic: bool
    on_failure: Callable[..., object] | None

    def submit(self, actor: Actor, /, *args: P.args, **arguments: P.kwargs) -> Job:
        """Queue a call. It commits or rolls back with the caller's transaction."""
        assert not args, "the arguments of a job are JSON values, given by keyword"
        name = f"{self.function.__module__}.{self.function.__name__}"
        queued = Job(name=name, arguments=arguments, user_id=actor.user_id, sent_at=timezone.now())
        store.save([queued], actor=actor)
        transaction.on_commit(partial(send, queued.id))
        return queued

    def give_up(self, refusal: Refusal, arguments: Json) -> None:
        if self.on_failure:
            self.on_failure(refusal, **arguments)


def job(
    *, atomic: bool = True, on_failure: Callable[..., object] | None = None
) -> Callable[[Callable[Concatenate[Run, P], Json | None]], JobFunction[P]]:
    """Declare a module-level function as a job. What it returns is the job's result.

    An `atomic` job commits together with its status, so it has its effect exactly once. Any other commits
    as it goes, and must itself skip what an earlier attempt finished. A `Refusal` fails the job at once, and
    other errors are retried. `on_failure(refusal, **arguments)` runs when the job has failed for good.
    """

    def declare(function: Any) -> JobFunction[P]:
        return JobFunction(function, atomic, on_failure)

    return declare


def send(job_id: str) -> bool:
    """Tell a worker about a job, and say whether the broker took the message.

    A broker that has stopped answering is not waited for, nor asked again until that call has timed out.
    """
    if settings.QUIRE_EMBEDDED_BROKER:
        return _publish(job_id)
    if any(each.is_alive() for each in list(_unanswered)):
        return False
    outcome: list[bool] = []
    call = Thread(target=lambda: outcome.append(_publish(job_id)), daemon=True)
    call.start()
    call.join(_PATIENCE)
    if not outcome:
        _unanswered.append(call)
    return any(outcome)


def _publish(job_id: str) -> bool:
    try:
        current_app.send_task("core.jobs.tasks.run", [job_id])
    except Exception as error:  # Each broker has errors of its own, and the sweeper makes up for them all.
        logger.warning("The job %s waits, since the broker is unavailable: %s", job_id, error)
        return False
    return True
