"""What Django knows about a record's columns, worked out once rather than for each row of a batch."""

from collections.abc import Callable, Mapping
from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple

from django.db import models
from msgspec import Raw

from core import jsonio
from core.jsonio import Json

# A record's values at one moment, in the order of `Columns.names`. The last is its document, encoded.
Row = tuple[Any, ...]


class Mapped(NamedTuple):
    """A column that holds one path of the document."""

    path: str
    attribute: str
    is_instant: bool


class Columns:
    """The columns that Quire writes, by attribute name."""

    def __init__(self, model: type[models.Model]) -> None:
        fields = {each.attname: each for each in model._meta.concrete_fields if not each.generated}
        self.names = [*(name for name in fields if name != "document"), "document"]
        self.plain_values: Callable[[Json], Row] = itemgetter(*self.names[:-1])

        self.factories: dict[str, Callable[[], Any]] = {
            name: each.default
            for name, each in fields.items()
            if each.has_default() and callable(each.default)
        }
        self.constants = {
            name: each.get_default() for name, each in fields.items() if name not in self.factories
        }

        paths: Mapping[str, str] = getattr(model, "columns", {})
        self.mapped = [
            Mapped(path, name, isinstance(fields[name], models.DateTimeField)) for path, name in paths.items()
        ]
        # The same, by the path of the object that holds them, and each with its own path within that.
        nested: dict[str, list[Mapped]] = {}
        for each in self.mapped:
            parent, _, member = each.path.rpartition(".")
            nested.setdefault(parent, []).append(each._replace(path=member))
        self.by_parent = list(nested.items())

    def default(self, name: str) -> Any:
        return self.constants[name] if name in self.constants else self.factories[name]()

    def row(self, attributes: Json) -> Row:
        return (*self.plain_values(attributes), Raw(jsonio.encode(attributes["document"])))

    def attributes(self, row: Row) -> Json:
        return dict(zip(self.names, row, strict=True), document=jsonio.decode(row[-1]))


columns_of = cache(Columns)
