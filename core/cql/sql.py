"""The SQL expressions behind searches. Indexes are declared with the same ones, so they always match."""

import re
from collections.abc import Sequence
from typing import Any

from django.contrib.postgres.indexes import GinIndex, OpClass
from django.db import models
from django.db.models import F, Func, Value
from django.db.models.expressions import Combinable

# A B-tree entry holds about 2,700 bytes, so keys are cut to this many characters.
KEY_LENGTH = 600


class Sql(Func):
    """A fixed template over expressions, in which `{0}` is the first. Plain values become parameters."""

    def __init__(self, pattern: str, *operands: Any, output_field: Any = None) -> None:
        self.pattern = pattern
        wrapped = [each if hasattr(each, "resolve_expression") else Value(each) for each in operands]
        super().__init__(*wrapped, output_field=output_field or models.TextField())

    def as_sql(self, compiler: Any, connection: Any, *_: Any, **__: Any) -> tuple[str, tuple[Any, ...]]:
        compiled = [compiler.compile(operand) for operand in self.get_source_expressions()]
        parameters: list[Any] = []

        def fill(place: re.Match[str]) -> str:
            sql, values = compiled[int(place[1])]
            parameters.extend(values)
            return str(sql)

        return "(" + re.sub(r"\{(\d+)\}", fill, self.pattern.replace("%", "%%")) + ")", tuple(parameters)


def condition(pattern: str, *operands: Any) -> Sql:
    return Sql(pattern, *operands, output_field=models.BooleanField())


def json_at(path: str, document: str = "document") -> Sql:
    steps = path.split(".")
    return Sql("{0}" + "".join(f" -> {{{n}}}::text" for n in range(1, len(steps) + 1)), F(document), *steps)


def text_at(path: str, document: str = "document") -> Sql:
    parent, _, key = path.rpartition(".")
    return Sql("{0} ->> {1}::text", json_at(parent, document) if parent else F(document), key)


def folded(text: Any) -> Sql:
    """Lower case, without accents, vowel points or apostrophes. The migration `0003_folding` defines it."""
    return Sql("quire_fold({0})", text)


def sort_key(text: Any) -> Sql:
    """What `==`, a prefix search and `sortBy` compare. Byte order makes it the same on every server."""
    return Sql(f'left(quire_fold({{0}}), {KEY_LENGTH}) COLLATE "C"', text)


def words(text: Any) -> Sql:
    return Sql("quire_words({0})", text)


def has_number(text: Any, numbers: Sequence[str]) -> Sql:
    """Whether the text has one of these ISBNs or ISSNs, given as bare digits, however it is hyphenated."""
    return condition("quire_numbers({0}) && {1}::text[]", text, list(numbers))


def key_index(text: Combinable, *, name: str) -> models.Index:
    """Serves `==`, `=="prefix*"`, ranges and `sortBy`. Pass `text_at(path)` or `F(column)`."""
    return models.Index(sort_key(text), name=name)


def word_index(text: Combinable, *, name: str) -> models.Index:
    """Serves `=`, `all`, `any`, `adj` and `/@` searches."""
    return GinIndex(words(text), name=name)


def number_index(text: Combinable, *, name: str) -> models.Index:
    """Serves `has_number`."""
    return GinIndex(Sql("quire_numbers({0})", text), name=name)


def substring_index(text: Combinable, *, name: str) -> models.Index:
    """Serves `=="*part*"`."""
    return GinIndex(OpClass(folded(text), name="gin_trgm_ops"), name=name)
