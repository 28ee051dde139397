"""An app offers its routes, checks and standard records in modules of agreed names."""

from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import Any

from django.apps import apps
from django.utils.module_loading import module_has_submodule


def offered(module: str, name: str) -> Iterator[Any]:
    """What each installed app has under this name in this module, highest layer first."""
    for app in apps.get_app_configs():
        found = module_has_submodule(app.module, module) and import_module(f"{app.name}.{module}")
        if hasattr(found, name):
            yield getattr(found, name)


@cache
def import_routes() -> None:
    """An app's routes import its resources and services, which declare themselves as they are imported."""
    list(offered("api", "ROUTES"))
