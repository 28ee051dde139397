"""When two identifiers name the same publication."""

import re
from functools import lru_cache
from uuid import NAMESPACE_OID, uuid5

from stdnum import isbn

ISBN_TYPE_ID = "8261054f-be78-422d-bd51-4ed9f33c3422"

_LEADING_ISBN = re.compile(r"(97[89](?:[- ]?\d){10}|\d(?:[- ]?\d){8}[- ]?[\dXx])(?![\dXx])", re.ASCII)


def leading_isbn(text: str) -> tuple[str, str] | None:
    """The digits of what looks like an ISBN at the start of a text, and the rest of the text."""
    found = _LEADING_ISBN.match(text)
    return (re.sub("[- ]", "", found[1]).upper(), text[found.end() :]) if found else None


# These two are slow, and one operation asks about each identifier several times.
@lru_cache(maxsize=8192)
def isbn13(number: str) -> str | None:
    """A valid ISBN in 13 digits."""
    try:
        digits = isbn.validate(number)
    except ValueError:
        return None
    return digits if len(digits) == 13 else isbn.to_isbn13(digits)


@lru_cache(maxsize=8192)
def match_key(type_id: str, value: str) -> str:
    """A fixed-size key. An ISBN has the same one in 10 or 13 digits, whatever its hyphens and qualifier."""
    type_id, value = type_id.lower(), value.strip().upper()
    if found := leading_isbn(value):
        digits = found[0]
        if valid := isbn13(digits):
            value = valid
        elif type_id == ISBN_TYPE_ID:
            value = digits
    return str(uuid5(NAMESPACE_OID, f"{type_id} {value}"))


def isbn_key(number: str) -> str:
    return match_key(ISBN_TYPE_ID, number)
