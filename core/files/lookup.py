import unicodedata
from functools import cached_property
from typing import Generic, TypeVar

from django.db.models import Model, QuerySet

from core.errors import Invalid
from core.files.text import squeezed, tidy
from core.files.values import suggestion

M = TypeVar("M", bound=Model)


def _plain(text: str) -> str:
    return squeezed(unicodedata.normalize("NFKC", text)).casefold()


class Lookup(Generic[M]):
    """Finds records by a whole code or name, in any letter case. They are read once, when first needed."""

    def __init__(self, rows: QuerySet[M], *attributes: str, noun: str = "") -> None:
        self.rows, self.attributes = rows, attributes
        self.noun = noun or str(rows.model._meta.verbose_name)
        self._suggestions: dict[str, str] = {}

    @cached_property
    def _exact(self) -> dict[str, M]:
        names = reversed(self.attributes)
        return {squeezed(tidy(getattr(row, name))): row for name in names for row in self.rows}

    @cached_property
    def _folded(self) -> dict[str, M]:
        return {_plain(text): row for text, row in self._exact.items()}

    def find(self, text: str) -> M | None:
        return self._exact.get(text) or self._folded.get(_plain(text))

    def get(self, text: str) -> M:
        if found := self.find(text):
            return found
        if text not in self._suggestions:
            self._suggestions[text] = suggestion(text, self._exact)
        raise Invalid(
            "referenceNotFound", f"There is no {self.noun} {text[:100]!r}.{self._suggestions[text]}"
        )
