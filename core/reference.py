"""Standard records that a library starts with. An app offers them as `reference.records()`."""

from collections.abc import Iterator
from importlib import import_module

from django.apps import apps
from django.utils.module_loading import module_has_submodule

from core.records import Record


def reference_records(*, full: bool) -> Iterator[Record]:
    """Every app's standard records, lowest layer first. Unless `full`, only those Quire itself needs."""
    for app in reversed(list(apps.get_app_configs())):
        if app.name != "core" and module_has_submodule(app.module, "reference"):
            yield from import_module(f"{app.name}.reference").records(full=full)
