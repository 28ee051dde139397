from typing import Any

from django.apps import AppConfig
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from psycopg.types.string import TextLoader

from core import lookups


def load_ids_as_text(connection: BaseDatabaseWrapper, **_: Any) -> None:
    """An id is the same lower-case string in a column, in a document and in raw SQL."""
    connection.connection.adapters.register_loader("uuid", TextLoader)


class CoreConfig(AppConfig):
    name = "core"

    def ready(self) -> None:
        lookups.register()
        connection_created.connect(load_ids_as_text)
