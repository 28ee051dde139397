from importlib import import_module

from django.apps import AppConfig


class OrdersConfig(AppConfig):
    name = "orders"

    def ready(self) -> None:
        for module_with_receivers in ("money.invoicing", "money.rollover"):
            import_module(f"{self.name}.{module_with_receivers}")
