"""Refusals: the ways an operation says no. Each renders as FOLIO's error envelope."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

if TYPE_CHECKING:
    from core.records import Record


@dataclass(frozen=True)
class Problem:
    """One cause of a refusal. `field` is the document path that a form should blame."""

    code: str
    message: str
    parameters: tuple[tuple[str, str], ...] = ()
    field: str | None = None
    # Further members of the error object, for the few errors where FOLIO has them.
    extras: tuple[tuple[str, Any], ...] = ()
    # For a control: the record in whose history a warning is kept, and another that staff may want to see.
    about: "Record | None" = None
    related: "Record | None" = None

    def as_json(self) -> dict[str, Any]:
        return {
            "message": self.message,
            "type": "1",
            "code": self.code,
            "parameters": [{"key": key, "value": value} for key, value in self.parameters],
            **dict(self.extras),
        }


def problem(
    code: str,
    message: str,
    /,
    *,
    field: str | None = None,
    about: Any = None,
    related: Any = None,
    **parameters: object,
) -> Problem:
    named = tuple((key, str(value)) for key, value in parameters.items())
    return Problem(code, message, named, field, about=about, related=related)


class Refusal(Exception):
    """The operation did not happen, for the reasons in `problems`."""

    status: ClassVar[int]

    def __init__(self, code: str, message: str, /, *, field: str | None = None, **parameters: object) -> None:
        super().__init__(code, message)
        self.problems = [problem(code, message, field=field, **parameters)]

    def __str__(self) -> str:
        return " ".join(each.message for each in self.problems)

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> Self:
        listed = list(problems)
        refusal = cls(listed[0].code, listed[0].message)
        refusal.problems = listed
        return refusal

    @classmethod
    def raise_any(cls, problems: Iterable[Problem]) -> None:
        """Refuse with every problem at once, if there is one."""
        if listed := list(problems):
            raise cls.of(listed)

    def as_json(self) -> dict[str, Any]:
        return {"errors": [each.as_json() for each in self.problems], "total_records": len(self.problems)}


class BadRequest(Refusal):
    status = 400


class Unauthenticated(Refusal):
    status = 401


class Forbidden(Refusal):
    status = 403


class NotFound(Refusal):
    status = 404


class Conflict(Refusal):
    status = 409


class TooLarge(Refusal):
    status = 413


class Invalid(Refusal):
    status = 422


class TooManyAttempts(Refusal):
    status = 429
