"""Model fields that records share."""

from decimal import Decimal
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import models
from psycopg.types.json import Jsonb

from core import jsonio
from core.ids import is_id

_Set = TypeVar("_Set", contravariant=True)
_Get = TypeVar("_Get", covariant=True)


class IdField(models.Field[_Set, _Get]):
    """A `uuid` column whose Python value is lower-case text, as in documents."""

    _pyi_private_set_type: str
    _pyi_private_get_type: str
    _pyi_lookup_exact_type: str
    empty_strings_allowed = False

    def db_type(self, connection: Any) -> str:
        return "uuid"

    def to_python(self, value: Any) -> str | None:
        if value is None:
            return None
        if not is_id(text := str(value)):
            raise ValidationError("“%(value)s” is not a UUID.", code="invalid", params={"value": value})
        return text.lower()

    def get_prep_value(self, value: Any) -> str | None:
        return self.to_python(value)


class AmountField(models.Field[_Set, _Get]):
    """An exact `numeric` that keeps the scale it was given: yen have no decimals, dinars three."""

    _pyi_private_set_type: Decimal | int
    _pyi_private_get_type: Decimal
    _pyi_lookup_exact_type: Decimal | int
    empty_strings_allowed = False

    def db_type(self, connection: Any) -> str:
        return "numeric"

    def to_python(self, value: Any) -> Decimal | None:
        return None if value is None else Decimal(value)


class DocumentField(models.JSONField[Any, Any]):
    """JSONB whose fractions are read and written as `Decimal`."""

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        return jsonio.decode(value) if isinstance(value, str) else value

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        return value if hasattr(value, "as_sql") else Jsonb(value, dumps=jsonio.encode)
