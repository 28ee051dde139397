"""The standard types, under the ids that FOLIO libraries and their data share."""

import csv
from collections.abc import Iterator
from importlib.resources import files

from core.records import Record
from inventory_bridge import models

_ALWAYS_LOADED = {"439bfbae-75bc-4f74-9fc7-b2a2d47ce3ef"}  # The identifier type OCLC.


def records(*, full: bool) -> Iterator[Record]:
    table = files("inventory_bridge").joinpath("reference.csv").read_text(encoding="utf-8")
    for row in csv.DictReader(table.splitlines()):
        if full or row["id"] in _ALWAYS_LOADED:
            model: type[Record] = getattr(models, row.pop("model"))
            yield model.build({key: value for key, value in row.items() if value})
