from django.apps import AppConfig

from config.roles import define_roles


class ConfigConfig(AppConfig):
    name = "config"

    def ready(self) -> None:
        define_roles()
