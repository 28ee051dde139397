from importlib import import_module

from django.apps import AppConfig


class OrdersConfig(AppConfig):
    name = "orders"

    def ready(self) -> None:
        for declarations in (
            "permissions",
            "_addresses",
            "_controls",
            "money.invoicing",
            "money._billing_controls",
            "money._hidden_numbers",
            "money.rollover",
        ):
            import_module(f"{self.name}.{declarations}")
