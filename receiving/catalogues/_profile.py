"""A profile: which MARC fields carry a title's orders, holdings and items. It is written in TOML."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from importlib.resources import files
from typing import Annotated, Literal

from pydantic import Field as Member
from pydantic import StringConstraints

from core.documents import Document, validate
from core.errors import Invalid
from core.files.marc import Field
from core.jsonio import Json

SHIPPED = {"standard": "Standard", "koha": "Koha"}
MAX_LENGTH = 100_000
_OF_TITLE = {"controlNumber", "suppressed", "materialType"}
_OF_ORDER = _OF_TITLE | {"poLineNumber", "status", "dateOrdered", "quantity", "vendor", "vendorName", "fund"}
_OF_ORDER |= {"price", "currency", "localPrice"}
_OF_HOLDING = _OF_ORDER | {"library", "location", "locationName", "callNumber"}
_OF_ITEM = _OF_HOLDING | {"itemId", "itemStatus", "barcode", "copyNumber", "enumeration", "dateReceived"}
VALUES = {"title": _OF_TITLE, "order": _OF_ORDER, "holding": _OF_HOLDING, "item": _OF_ITEM}
_SLOT = re.compile(r"\{(\w+)\}")

Values = Mapping[str, str]


class _Layout(Document):
    tag: Annotated[str, StringConstraints(pattern=r"^(0[1-9]|[1-9][0-9])[0-9]$")]
    level: Literal["title", "order", "holding", "item"] = Member(alias="for")
    indicators: Annotated[str, StringConstraints(pattern=r"^[0-9a-z ]{2}$")] = "  "
    subfields: dict[Annotated[str, StringConstraints(pattern=r"^[0-9a-zA-Z]$")], str]


class _Shape(Document):
    based_on: Literal["standard", "koha"] | None = None
    items: Literal["all", "received"] | None = None
    fields: list[_Layout] = Member(default=[], max_length=50)
    codes: dict[str, dict[str, str]] = {}


def _shipped(name: str) -> str:
    return files("receiving.catalogues").joinpath("profiles", f"{name}.toml").read_text(encoding="utf-8")


def _read(text: str) -> Json:
    try:
        if len(text) > MAX_LENGTH:
            raise ValueError(f"it has more than {MAX_LENGTH:,} characters")
        said = validate(_Shape, tomllib.loads(text))
    except (ValueError, RecursionError) as error:
        raise Invalid("invalidProfile", f"The profile cannot be read: {error}.") from None
    used = [
        (name, e["for"])
        for e in said["fields"]
        for text in e["subfields"].values()
        for name in _SLOT.findall(text)
    ]
    for name, level in (*used, *((name, "item") for name in said["codes"])):
        if name not in VALUES[level]:
            known = ", ".join(sorted(VALUES[level]))
            raise Invalid("invalidProfile", f"A field for each {level} has no value {name}. It has {known}.")
    return said


class Profile:
    """A library's own text adds to a shipped profile. A field of its own replaces those with its tag."""

    def __init__(self, base: str | None, text: str = "") -> None:
        own = _read(text)
        base = own.get("basedOn", base)
        usual = _read(_shipped(base) if base else "")
        tags = {each["tag"] for each in own["fields"]}
        self._fields = [*(each for each in usual["fields"] if each["tag"] not in tags), *own["fields"]]
        if not self._fields:
            raise Invalid("invalidProfile", "The profile has neither fields nor basedOn.")
        self._codes = {
            (name, text.casefold()): code
            for each in (usual, own)
            for name, codes in each["codes"].items()
            for text, code in codes.items()
        }
        self.has_every_copy = (usual | own).get("items", "all") == "all"
        self.tags = {each["tag"] for each in self._fields}

    def fields(self, level: str, values: Values) -> Iterator[Field]:
        """A subfield none of whose values is known is left out, and so is a field without subfields."""

        def value(slot: re.Match[str]) -> str:
            text = values.get(slot[1], "")
            return str(self._codes.get((slot[1], text.casefold()), text))

        for layout in (each for each in self._fields if each["for"] == level):
            subfields = [
                (code, _SLOT.sub(value, text).strip())
                for code, text in layout["subfields"].items()
                if not (slots := list(_SLOT.finditer(text))) or any(map(value, slots))
            ]
            if subfields:
                yield Field(layout["tag"], layout["indicators"], subfields)
