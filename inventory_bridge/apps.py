from django.apps import AppConfig


class InventoryConfig(AppConfig):
    name = "inventory_bridge"

    def ready(self) -> None:
        from core.cql.targets import SPELLINGS
        from inventory_bridge.identifiers import spellings

        SPELLINGS.update(identifiers=spellings, productIds=spellings)
