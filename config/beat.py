"""Beat's Celery application. It sends tasks by name, so it need not load Django's apps."""

import logging.config
from typing import Any

from celery import Celery, signals
from django.conf import settings

app = Celery("quire", fixups=[])
app.config_from_object("django.conf:settings", namespace="CELERY")


@signals.setup_logging.connect  # type: ignore[untyped-decorator]
def log_as_django_does(**_: Any) -> None:
    logging.config.dictConfig(settings.LOGGING)
