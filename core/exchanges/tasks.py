from core.exchanges import channels
from core.tasks import task


@task
def run_schedules() -> None:
    channels.queue_due()
