from core.actors import SYSTEM
from core.tasks import task
from orders.sending.collecting import collect_now
from orders.sending.models import Integration


@task
def collect_files() -> None:
    for integration in Integration.objects.all():
        if integration.inbox():
            collect_now(integration, actor=SYSTEM)
