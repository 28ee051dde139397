from django.utils import timezone

from core.jobs.models import Job, Status
from core.jobs.running import run_job


def run_jobs():
    """Do a worker's part in this process: one attempt at each queued job, without waiting for its turn."""
    queued = Job.objects.filter(status=Status.QUEUED)
    queued.update(run_after=timezone.now())
    for job_id in list(queued.order_by("created_at").values_list("id", flat=True)):
        run_job(job_id)
