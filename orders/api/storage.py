"""FOLIO offers most order records twice, the second time under `orders-storage`."""

from dataclasses import replace
from typing import Any

from core.api import Resource
from core.records import R


def in_storage(resource: Resource[R], **changes: Any) -> Resource[R]:
    """The same resource, on the same table and under the same unit protection."""

    def moved(name: str) -> str:
        return name.replace("orders", "orders-storage", 1)

    stored = replace(
        resource,
        path=moved(resource.path),
        permission_stem=moved(resource.permission_stem),
        permissions={verb: moved(name) for verb, name in resource.permissions.items()},
    )
    return replace(stored, **changes)
