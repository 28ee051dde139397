import gc

from django.apps import AppConfig

from config import celery  # noqa: F401 (tasks need the Celery application to exist)
from config.roles import define_roles


class ConfigConfig(AppConfig):
    name = "config"

    def ready(self) -> None:
        define_roles()
        # Batches hold many short-lived documents. At the usual pace, scanning them takes a fifth of the time.
        gc.set_threshold(100_000, 5, 5)
