"""`__in` with thousands of ids or codes. Django makes a parameter of each, which outlasts the query."""

from collections.abc import Iterable
from typing import Any

from django.db import models
from django.db.models.fields.related_lookups import RelatedIn
from django.db.models.functions import Lower
from django.db.models.lookups import In

from core.fields import IdField
from core.ids import is_id


def array_literal(texts: Iterable[str]) -> str:
    """PostgreSQL's text form of an array. It is a value to pass as a parameter, not SQL."""
    quoted = ['"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"' for text in texts]
    return "{" + ",".join(quoted) + "}"


class TextsIn(In):
    """Several plain values go as one array. Anything else, a subquery for example, is left to Django."""

    is_array = False

    @staticmethod
    def is_plain(value: object) -> bool:
        return type(value) is str

    def get_prep_lookup(self) -> Any:
        if self.rhs_is_direct_value() and not hasattr(self.rhs, "resolve_expression"):
            self.rhs = list(self.rhs)
            self.is_array = len(self.rhs) > 1 and all(map(self.is_plain, self.rhs))
        return self.rhs if self.is_array else super().get_prep_lookup()

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        if not self.is_array:
            return super().as_sql(compiler, connection)
        column, parameters = self.process_lhs(compiler, connection)
        return f"{column} = ANY(%s)", (*parameters, array_literal(self.rhs))


class IdsIn(TextsIn):
    is_plain = staticmethod(is_id)


class RelatedIdsIn(IdsIn, RelatedIn):
    pass


def register() -> None:
    models.TextField.register_lookup(TextsIn)
    models.TextField.register_lookup(Lower)
    IdField.register_lookup(IdsIn)
    models.ForeignKey.register_lookup(RelatedIdsIn)
