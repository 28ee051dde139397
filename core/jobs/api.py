from core.api import ANY_USER, Call, Resource, Verb, endpoint
from core.jobs import running
from core.jobs.documents import JobDocument
from core.jobs.models import Job
from core.jsonio import Json

JOBS = Resource(
    path="jobs",
    model=Job,
    document=JobDocument,
    collection_key="jobs",
    permission_stem="quire.jobs",
    verbs=[Verb.LIST, Verb.DELETE],
    before_delete=running.refuse_unfinished,
)


@endpoint("GET", "jobs/{id}", ANY_USER, answer=JobDocument)
def read_job(call: Call) -> Json:
    """Read a job's status. Someone else's needs quire.jobs.item.get."""
    job = Job.objects.defer("arguments").find(call.id)
    running.require_access(job, call.actor, JOBS.permission(Verb.READ))
    return job.as_json()


@endpoint("POST", "jobs/{id}/retry", ANY_USER, answer=JobDocument, status=202)
def retry_job(call: Call) -> Json:
    """Run a failed job again. Someone else's needs quire.jobs.item.retry."""
    return running.retry(call.id, actor=call.actor).as_json()


ROUTES = [JOBS, read_job, retry_job]
