import gc

from django.apps import AppConfig
from django.db.backends.signals import connection_created

from config import celery  # noqa: F401 (tasks need the Celery application to exist)
from config._connections import turn_off_jit
from config.roles import define_roles


class ConfigConfig(AppConfig):
    name = "config"

    def ready(self) -> None:
        define_roles()
        connection_created.connect(turn_off_jit)
        # Batches hold many short-lived documents. At the usual pace, scanning them takes a fifth of the time.
        gc.set_threshold(100_000, 5, 5)
