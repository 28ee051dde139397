from importlib import import_module

from django.apps import AppConfig


class ReceivingConfig(AppConfig):
    name = "receiving"

    def ready(self) -> None:
        for module_with_receivers in (
            "reconcile",
            "inventory_changes",
            "_repairing",
            "_dropping",
            "_export_history",
        ):
            import_module(f"{self.name}.{module_with_receivers}")
