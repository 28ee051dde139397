"""When two identifiers name the same publication."""

import re
from uuid import NAMESPACE_OID, uuid5

from stdnum import isbn

ISBN_TYPE_ID = "8261054f-be78-422d-bd51-4ed9f33c3422"

_LEADING_ISBN = re.compile(r"(97[89](?:[- ]?\d){10}|\d(?:[- ]?\d){8}[- ]?[\dX])(?![\dX])", re.ASCII)


def match_key(type_id: str, value: str) -> str:
    """A fixed-size key. An ISBN has the same one in 10 or 13 digits, whatever its hyphens and qualifier."""
    type_id, value = type_id.lower(), value.strip().upper()
    if found := _LEADING_ISBN.match(value):
        digits = isbn.compact(found[1])
        if isbn.is_valid(digits):
            value = isbn.to_isbn13(digits)
        elif type_id == ISBN_TYPE_ID:
            value = digits
    return str(uuid5(NAMESPACE_OID, f"{type_id} {value}"))
