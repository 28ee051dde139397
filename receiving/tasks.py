from core.tasks import task
from receiving import claiming


@task
def mark_late_pieces() -> int:
    return claiming.mark_late_pieces()
