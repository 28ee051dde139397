from datetime import timedelta
from itertools import takewhile

from django.utils import timezone

from core.jobs.declare import send
from core.jobs.models import UNFINISHED, Job, Status, Sweep
from core.jobs.running import run_job
from core.logs import logging_as
from core.tasks import task

RESEND_AFTER = timedelta(seconds=10)
SWEPT_AT_ONCE = 200
KEPT_FOR = timedelta(days=30)
FAILURES_KEPT_FOR = timedelta(days=400)


@task
def run(job_id: str) -> None:
    with logging_as(f"job {job_id}"):
        run_job(job_id)


@task
def sweep() -> None:
    """Send again the jobs that are due: a broker may have lost them, or their worker died."""
    now = timezone.now()
    Sweep.objects.update_or_create(id=1, defaults={"at": now})
    due = Job.objects.filter(status__in=UNFINISHED, run_after__lte=now)
    waiting = due.exclude(sent_at__gt=now - RESEND_AFTER).order_by("run_after").values_list("id", flat=True)
    sent = list(takewhile(send, waiting[:SWEPT_AT_ONCE]))
    due.filter(id__in=sent).update(sent_at=now)


@task
def forget_old_jobs() -> None:
    """Failed jobs stay until after the next audit, since someone has yet to look at them."""
    Job.objects.filter(status=Status.SUCCEEDED, updated_at__lt=timezone.now() - KEPT_FOR).delete()
    Job.objects.filter(status=Status.FAILED, updated_at__lt=timezone.now() - FAILURES_KEPT_FOR).delete()
