"""The shapes of request bodies, and the one way they are checked."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints, ValidationError
from pydantic.alias_generators import to_camel

from core.errors import Invalid, Problem
from core.ids import UUID_PATTERN
from core.jsonio import Json
from core.times import format_instant, parse_instant

MAX_AMOUNT = 10**15
MAX_REPORTED_PROBLEMS = 100

Id = Annotated[str, StringConstraints(pattern=UUID_PATTERN, to_lower=True)]
Instant = Annotated[
    str,
    AfterValidator(lambda text: format_instant(parse_instant(text))),
    Field(json_schema_extra={"format": "date-time"}),
]
Amount = Annotated[Decimal, Field(gt=-MAX_AMOUNT, lt=MAX_AMOUNT, max_digits=40, allow_inf_nan=False)]
Integer = Annotated[int, Field(ge=-(2**31), lt=2**31)]
# Short enough for a B-tree entry, so any name, code or barcode can be unique and indexed.
Name = Annotated[str, StringConstraints(min_length=1, max_length=500)]
# A member that Quire fills in on the way out. It is accepted back, and not stored.
Echoed = Annotated[Any, Field(exclude=True, json_schema_extra={"readOnly": True})]


class Document(BaseModel):
    """An object with camelCase members. An unknown member is refused rather than lost."""

    model_config = ConfigDict(
        alias_generator=to_camel, extra="forbid", coerce_numbers_to_str=True, defer_build=True
    )

    def as_json(self) -> Json:
        return self.model_dump(by_alias=True, exclude_none=True)


class OpenDocument(Document):
    """An object that keeps members it does not declare."""

    model_config = ConfigDict(extra="allow")


class RecordDocument(Document):
    """The members that every stored record has. `metadata` is Quire's to write."""

    id: Id | None = None
    version: Integer | None = Field(default=None, alias="_version")
    metadata: dict[str, Any] | None = Field(default=None, json_schema_extra={"readOnly": True})


class OpenRecordDocument(RecordDocument):
    model_config = ConfigDict(extra="allow")


class Tags(Document):
    tag_list: list[Annotated[str, StringConstraints(max_length=500)]] = []


def validate(shape: type[Document], payload: object) -> Json:
    """Check a payload and return it with defaults filled in, or refuse with every fault."""
    try:
        return shape.model_validate(payload).as_json()
    except ValidationError as error:
        faults = error.errors(include_url=False)[:MAX_REPORTED_PROBLEMS]
        raise Invalid.of(_problem(fault) for fault in faults) from None


def _problem(fault: Mapping[str, Any]) -> Problem:
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in fault["loc"]).lstrip(".")
    name, value = path or "The body", str(fault["input"])[:200]
    match fault["type"]:
        case "missing":
            value, message = "null", f"{name} is required."
        case "extra_forbidden":
            message = f"{name} is not a known field. Remove it or correct its spelling."
        case "string_pattern_mismatch" if fault["ctx"]["pattern"] == UUID_PATTERN:
            message = f"{name} must be a UUID, not {value!r}."
        case "too_long" if isinstance(fault["input"], list):
            most, count = fault["ctx"]["max_length"], len(fault["input"])
            message = f"{name} may have at most {most:,} entries, not {count:,}."
        case "model_type":
            message = f"{name} must be a JSON object."
        case _:
            reason = fault["msg"].removeprefix("Value error, ")
            message = f"{name} cannot be {value!r}: {reason[:1].lower()}{reason[1:]}."
    return Problem("validationError", message, ((path, value),), field=path or None)
