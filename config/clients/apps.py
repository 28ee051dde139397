from django.apps import AppConfig


class ClientsConfig(AppConfig):
    name = "config.clients"

    def ready(self) -> None:
        from config.clients._permissions import define_front_end_sets

        define_front_end_sets()
