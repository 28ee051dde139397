import gc

from django.apps import AppConfig
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db.backends.signals import connection_created

from config import celery  # noqa: F401 (tasks need the Celery application to exist)
from config._connections import turn_off_jit
from config.roles import define_roles
from core.actors import ROLES


class ConfigConfig(AppConfig):
    name = "config"

    def ready(self) -> None:
        define_roles()
        if not all(group and role in ROLES for group, role in settings.QUIRE_OIDC_ROLES):
            raise ImproperlyConfigured(
                f"QUIRE_OIDC_ROLES must be as in group=Role;group=Role. The roles are {', '.join(ROLES)}."
            )
        connection_created.connect(turn_off_jit)
        # Batches hold many short-lived documents. At the usual pace, scanning them takes a fifth of the time.
        gc.set_threshold(100_000, 5, 5)
