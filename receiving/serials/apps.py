from importlib import import_module

from django.apps import AppConfig


class SerialsConfig(AppConfig):
    name = "receiving.serials"

    def ready(self) -> None:
        import_module(f"{self.name}.following")
