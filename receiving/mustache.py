"""The part of Mustache that print templates need: values and sections.

The libraries for it read attributes of Python objects and files named by partials. This one sees only
JSON, escapes every value for HTML, and stops at a fixed amount of work.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from typing import Any

from core import jsonio
from core.errors import Invalid
from core.jsonio import Json

MAX_NESTING = 10
MAX_STEPS = 200_000
MAX_LENGTH = 5_000_000

_TAG = re.compile(r"\{\{\{?([#^/!&>]?)([^{}]*)\}?\}\}")


@dataclass
class _Tag:
    kind: str
    name: str
    inside: list["str | _Tag"] = field(default_factory=list)


def _refusal(reason: str) -> Invalid:
    return Invalid("templateInvalid", f"The template cannot be used: {reason}.", field="localizedTemplates")


def parse(template: str) -> _Tag:
    open_tags, position = [_Tag("#", ".")], 0
    for found in _TAG.finditer(template):
        tag = _Tag(found[1], found[2].strip())
        open_tags[-1].inside.append(template[position : found.start()])
        position = found.end()
        if tag.kind == ">":
            raise _refusal("it cannot include other files")
        if tag.kind == "/":
            if len(open_tags) == 1 or open_tags.pop().name != tag.name:
                raise _refusal(f"{found[0]} closes no section")
        elif tag.kind != "!":
            open_tags[-1].inside.append(tag)
            if tag.kind in ("#", "^"):
                open_tags.append(tag)
        if len(open_tags) > MAX_NESTING + 1:
            raise _refusal(f"its sections nest deeper than {MAX_NESTING}")
    if len(open_tags) > 1:
        raise _refusal(f"the section {open_tags[-1].name} is not closed")
    open_tags[0].inside.append(template[position:])
    return open_tags[0]


def render(template: str, context: Json) -> str:
    parts, length = [], 0
    for part in _parts(parse(template), [context]):
        parts.append(part)
        length += len(part)
        if len(parts) > MAX_STEPS or length > MAX_LENGTH:
            raise _refusal("its result is too large")
    return "".join(parts)


def _parts(section: _Tag, scopes: list[Any]) -> Iterator[str]:
    for node in section.inside:
        if isinstance(node, str):
            yield node
            continue
        found = (jsonio.dig(scope, node.name) for scope in reversed(scopes) if isinstance(scope, dict))
        value = scopes[-1] if node.name == "." else next((each for each in found if each is not None), None)
        if node.kind == "#":
            for each in value if isinstance(value, list) else filter(None, [value]):
                yield from _parts(node, [*scopes, each])
        elif node.kind == "^":
            yield from () if value else _parts(node, scopes)
        elif isinstance(value, str):
            yield escape(value)
