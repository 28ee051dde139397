from django.apps import AppConfig
from django.db.backends.signals import connection_created

from core import loaders, lookups


class CoreConfig(AppConfig):
    name = "core"

    def ready(self) -> None:
        lookups.register()
        connection_created.connect(loaders.register)
