"""Checking an ISBN, and writing it in 10 or 13 digits."""

from stdnum import isbn

from core.api import Call, endpoint
from core.errors import BadRequest
from core.jsonio import Json
from inventory_bridge.identifiers import isbn13, isbns_in

_PARAMETERS = {"isbn": str, "hyphens": bool}


def _given(call: Call) -> str | None:
    """The one valid ISBN in the parameter, in 13 digits."""
    found = isbns_in(call.parameter("isbn"))
    return isbn13(found[0][0]) if len(found) == 1 else None


def _required(call: Call) -> str:
    if number := _given(call):
        return number
    text = call.parameter("isbn")[:40]
    raise BadRequest("invalidIsbn", f"The parameter isbn must be a valid ISBN, not {text!r}.", isbn=text)


def _written(call: Call, number: str) -> Json:
    return {"isbn": isbn.format(number) if call.flag("hyphens") else number}


@endpoint("GET", "isbn/validator", "isbn-utils.validator.get", parameters={"isbn": str})
def validate(call: Call) -> Json:
    """Say whether an ISBN is valid"""
    return {"isValid": _given(call) is not None}


@endpoint("GET", "isbn/convertTo13", "isbn-utils.convert-to-13.get", parameters=_PARAMETERS)
def in_13_digits(call: Call) -> Json:
    """Write an ISBN in 13 digits"""
    return _written(call, _required(call))


@endpoint("GET", "isbn/convertTo10", "isbn-utils.convert-to-10.get", parameters=_PARAMETERS)
def in_10_digits(call: Call) -> Json:
    """Write an ISBN in 10 digits"""
    if not (number := _required(call)).startswith("978"):
        raise BadRequest("invalidIsbn", f"The ISBN {number} has no form in 10 digits.", isbn=number)
    return _written(call, isbn.to_isbn10(number))


ROUTES = [validate, in_13_digits, in_10_digits]
