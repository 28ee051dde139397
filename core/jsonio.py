"""JSON in and out. A fraction is a `Decimal` from text to text, never a float."""

from decimal import Decimal
from typing import Any

import msgspec

from core.errors import BadRequest

Json = dict[str, Any]

MAX_NESTING = 64
MAX_DIGITS = 60

_encoder = msgspec.json.Encoder(decimal_format="number")
encode = _encoder.encode
decode = msgspec.json.Decoder(float_hook=Decimal).decode


def _bounded_number(text: str) -> Decimal:
    if len(text) > MAX_DIGITS or len(text.lower().partition("e")[2].lstrip("+-0")) > 2:
        raise ValueError(f"the number {text[:MAX_DIGITS]} is too long, too large or too small")
    return Decimal(text)


_untrusted = msgspec.json.Decoder(float_hook=_bounded_number)


def read_untrusted(raw: bytes) -> Any:
    """Decode JSON from outside. A null member counts as absent, as it does in FOLIO."""
    try:
        value = _untrusted.decode(raw.removeprefix(b"\xef\xbb\xbf"))
        is_shallow = raw.count(b"{") + raw.count(b"[") <= MAX_NESTING
        is_tidy = is_shallow and b"null" not in raw and b"\\u0000" not in raw
        return value if is_tidy else _tidied(value, MAX_NESTING)
    except UnicodeDecodeError:
        raise BadRequest(
            "malformedJson", "The JSON is not UTF-8. Save it as UTF-8 and send it again."
        ) from None
    except RecursionError:
        raise BadRequest("malformedJson", f"The JSON nests deeper than {MAX_NESTING} levels.") from None
    except (msgspec.DecodeError, ValueError) as error:
        raise BadRequest("malformedJson", f"The JSON cannot be read: {error}.") from None


def _tidied(value: Any, depth_left: int) -> Any:
    kind = type(value)
    if kind is str:
        if "\0" in value:
            raise ValueError(f"the text {value[:40]!r} holds a NUL character")
    elif kind is dict or kind is list:
        if not depth_left:
            raise RecursionError
        if kind is list:
            return [_tidied(each, depth_left - 1) for each in value]
        _tidied("".join(value), 0)
        return {key: _tidied(each, depth_left - 1) for key, each in value.items() if each is not None}
    return value


def dig(document: Json, path: str) -> Any:
    """The value at a dotted path, or None."""
    if "." not in path:
        return document.get(path)
    value: Any = document
    for key in path.split("."):
        if not isinstance(value, dict):
            return None
        value = value.get(key)
    return value


def put(document: Json, path: str, value: Any) -> None:
    """Set a dotted path, or remove it for None. Nested objects are copied, since they may be shared."""
    if "." in path:
        key, _, rest = path.partition(".")
        if value is not None or key in document:
            document[key] = dict(document.get(key) or {})
            put(document[key], rest, value)
    elif value is None:
        document.pop(path, None)
    else:
        document[path] = value


def pop(document: Json, path: str) -> Any:
    """Remove a dotted path, and return its value or None."""
    if "." not in path:
        return document.pop(path, None)
    value = dig(document, path)
    put(document, path, None)
    return value


def compact(**members: Any) -> Json:
    """An object of those members that have a value."""
    return {key: value for key, value in members.items() if value is not None}


def pick(document: Json, *keys: str) -> Json:
    return {key: document[key] for key in keys if key in document}
