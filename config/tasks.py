from config._backups import nightly
from core.tasks import task


@task
def back_up_if_due() -> None:
    nightly.back_up_if_due()
