from core.actors import SYSTEM
from core.tasks import task
from inventory_bridge.circulation import services


@task
def tend_request_queues() -> None:
    """Expire requests, and renumber every queue if a job asks for that."""
    services.expire_requests(actor=SYSTEM)
    services.run_renumbering_jobs(actor=SYSTEM)
