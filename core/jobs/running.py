"""Running a job: once, however often it is delivered and whenever its worker dies."""

import logging
from contextlib import nullcontext
from datetime import timedelta
from functools import partial
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.module_loading import import_string

from core import controls, jsonio, store
from core.accounts.models import User
from core.actors import SYSTEM, Actor
from core.database import Lock, session_lock
from core.documents import MAX_REPORTED_PROBLEMS
from core.errors import Conflict, Forbidden, Refusal
from core.jobs.declare import JobFunction, Run, send
from core.jobs.models import UNFINISHED, Job, Status
from core.operations import operation

logger = logging.getLogger(__name__)

# The waits between attempts; after the last, the job gives up.
BACK_OFF = [timedelta(seconds=seconds) for seconds in (2, 10, 60, 300)]
MAX_ATTEMPTS = len(BACK_OFF) + 1


def run_job(job_id: str) -> None:
    """Run the job if it is due. A Running job whose lock is free has lost its worker."""
    with session_lock(Lock.JOB, job_id) as had:
        due = Job.objects.filter(id=job_id, status__in=UNFINISHED, run_after__lte=timezone.now())
        if not had or (job := due.first()) is None:
            return
        if job.attempts >= MAX_ATTEMPTS:
            _fail(job, Refusal("jobFailed", f"The worker stopped in the last of {job.attempts} attempts."))
            return
        job.attempts += 1
        _record(job, Status.RUNNING)
        try:
            _attempt(job)
        except Refusal as refusal:
            _fail(job, refusal)
        except Exception as error:
            logger.exception("Attempt %d at %s failed", job.attempts, job.name)
            _try_later(job, error)


def _function(job: Job) -> JobFunction[Any] | None:
    try:
        found = import_string(job.name)
    except ImportError:
        return None
    return found if isinstance(found, JobFunction) else None


def _submitter(job: Job) -> Actor:
    if job.user_id is None:
        return SYSTEM
    user = User.objects.select_related("grant").filter(id=job.user_id).first()
    if user is None or not user.may_log_in:
        raise Forbidden("userHasNoPermission", "The user who submitted this job is no longer active.")
    return user.as_actor()


def _attempt(job: Job) -> None:
    if (declared := _function(job)) is None:
        raise LookupError(f"this version of Quire has no job named {job.name}")
    run = Run(job.id, _submitter(job))
    with operation() if declared.atomic else nullcontext(), controls.listening() as listener:
        result = declared.function(run, **job.arguments)
        if passed := [f"{each.code}: {each.message}" for each in listener.warnings()]:
            result = result or {}
            result["warnings"] = [*result.get("warnings", ()), *passed[:MAX_REPORTED_PROBLEMS]]
        _record(job, Status.SUCCEEDED, progress=run.progress, result=result)


def _try_later(job: Job, error: Exception) -> None:
    headline = str(error).partition("\n")[0][:300]
    cause = Refusal("jobFailed", f"Attempt {job.attempts} failed with {type(error).__name__}: {headline}")
    if job.attempts >= MAX_ATTEMPTS:
        _fail(job, cause)
        return
    job.run_after, job.sent_at = timezone.now() + BACK_OFF[job.attempts - 1], None
    _record(job, Status.QUEUED, errors=cause.as_json()["errors"])


@transaction.atomic
def _fail(job: Job, refusal: Refusal) -> None:
    logger.warning("%s failed: %s", job.name, ", ".join(each.code for each in refusal.problems))
    if declared := _function(job):
        try:
            with operation():
                declared.give_up(refusal, job.arguments)
        except Exception:
            logger.exception("The failure handler of %s failed", job.name)
    _record(job, Status.FAILED, errors=refusal.as_json()["errors"])


def _record(job: Job, status: Status, **document: Any) -> None:
    # The status test matters when a commit went through but its answer was lost.
    Job.objects.filter(id=job.id, status__in=UNFINISHED).update(
        status=status,
        document=jsonio.compact(**document),
        attempts=job.attempts,
        run_after=job.run_after,
        sent_at=job.sent_at,
        updated_at=timezone.now(),
    )


@operation()
def retry(job_id: str, *, actor: Actor) -> Job:
    """Give a failed job a fresh set of attempts. It still runs as its submitter."""
    job = Job.objects.find(job_id, lock=True)
    require_access(job, actor, "quire.jobs.item.retry")
    if job.status != Status.FAILED:
        raise Conflict("jobNotFailed", f"Only a failed job can be retried, and this one is {job.status}.")
    job.status, job.attempts, job.document = Status.QUEUED, 0, {}
    job.run_after = job.sent_at = timezone.now()
    store.save([job], actor=actor)
    transaction.on_commit(partial(send, job.id))
    return job


def require_access(job: Job, actor: Actor, permission: str) -> None:
    """Your own jobs need no permission."""
    if job.user_id != actor.user_id:
        actor.require(permission)


def refuse_unfinished(job: Job) -> None:
    if job.is_unfinished:
        raise Conflict("jobNotFinished", f"This job is {job.status}. Delete it once it has finished.")
