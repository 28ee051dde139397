"""The Celery application."""

import gc
import os
import sys
import warnings
from typing import Any

from celery import Celery, bootsteps, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
# Django's checks belong to `quire check`; they would only slow each start of a worker.
os.environ.setdefault("CELERY_SKIP_CHECKS", "true")
# The danger of a worker that runs as root lies in pickled messages, and this one accepts only JSON.
warnings.filterwarnings("ignore", message="You're running the worker with superuser privileges")

ACKNOWLEDGE_SECONDS = 10

# Celery would put the working folder first in the path, and so run whatever Quire or Python files lie there.
_path = list(sys.path)
app = Celery("quire")
sys.path[:] = _path
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Celery's current app is otherwise known only to the thread that made it.
app.set_default()


@signals.setup_logging.connect  # type: ignore[untyped-decorator]
def keep_django_logging(**_: Any) -> None:
    """Celery leaves logging alone when this signal has a receiver."""


@signals.worker_before_create_process.connect  # type: ignore[untyped-decorator]
def share_memory(**_: Any) -> None:
    """As in `config.serving`, for what the worker has loaded since."""
    gc.freeze()


class _HoldNoMessageLong(bootsteps.StartStopStep):  # type: ignore[misc]
    """RabbitMQ drops a worker that holds a message for half an hour, as one does behind long jobs.

    So those that wait are acknowledged. If the worker then dies, the sweeper sends their jobs again.
    """

    requires = ("celery.worker.consumer.tasks:Tasks",)
    _timer: Any = None

    def start(self, consumer: Any) -> None:
        if consumer.connection.transport.driver_type == "amqp":
            self._timer = consumer.timer.call_repeatedly(ACKNOWLEDGE_SECONDS, self._acknowledge)

    def stop(self, consumer: Any) -> None:
        if self._timer:
            self._timer.cancel()

    def _acknowledge(self) -> None:
        from celery.worker.state import reserved_requests

        for request in list(reserved_requests):
            request.acknowledge()


app.steps["consumer"].add(_HoldNoMessageLong)
