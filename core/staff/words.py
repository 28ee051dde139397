"""The API's names and messages in the words of the staff pages.

A service words a refusal for a program: it names paths, ids, routes and permissions. `plain` rewords it.
"""

import re
from collections.abc import Iterator, Mapping
from datetime import UTC
from functools import cache

from django.apps import apps
from django.http import HttpRequest
from pydantic.alias_generators import to_camel

from core.access import Reader
from core.api.routing import all_endpoints
from core.controls.names import CONTROLS
from core.documents import Document
from core.records import Record
from core.staff._actor import actor_of
from core.staff.times import shown_day

# The columns of a table, and the facts of a page, that hold what a service said.
MESSAGE_HEADINGS = ("Cause", "Message", "Warnings")

_LABELS = {name: control.label for name, control in CONTROLS.items()} | {
    "acqUnitIds": "Acquisition units",
    "hrid": "Record number",
    "tagList": "Tags",
    "timezone": "Time zone",
}
_ID = r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
_STEP = r"[a-z][A-Za-z0-9]*(?:\[\d+\])?"
_PATH = re.compile(rf"(?<![\w/@.-]){_STEP}(?:\.{_STEP})*(?![\w@-])")
_NAMED_ID = re.compile(rf"(\w+ )?(\w+) ({_ID})")
_DATE = re.compile(r"(?:(?<=\bof )|(?<=\bon )|(?<=\bfrom )|(?<=\buntil ))\d{4}-\d\d-\d\d(?![\w-])")
_TITLE = re.compile("(“[^”]*”)")
_PHRASES = [
    (re.compile(pattern), words)
    for pattern, words in (
        (r"the permission [\w-]+(?:\.[\w-]+)+, which", "a permission that"),
        (r"the permission [\w-]+(?:\.[\w-]+)+", "a further permission"),
        (r"\bno ([a-z ]+) with the id [\w-]+", r"no such \1"),
        (r"must be a UUID, not .*", "must be chosen from the list."),
        (r" See /[\w/-]+\.", ""),
        (r"\bat /(?:[\w-]+/)*(\w+)-(\w+)", r"in the list of \1 \2"),
        (r"\bset (\w+) (?:to|=) true", r"tick \1"),
        (r"\bset (\w+) (?:to|=) false", r"untick \1"),
        (r"\bfailed with [A-Z]\w+: .*", "failed unexpectedly. The server's log has the details."),
        (r"breaks the rule \w+", "breaks a rule of the database"),
        (r"`(\w+)`", r"\1"),
    )
]
_LEFT_OVER_IDS = [
    (re.compile(rf"(?:^|(?<=\. )){_ID}"), "This record"),
    (re.compile(rf"\bthe id {_ID}|(?<= on ){_ID}"), "another record"),
    (re.compile(rf",? ?{_ID}"), ""),
]


def define_labels(labels: Mapping[str, str]) -> None:
    """Say what staff call these members or settings, where spacing out the name would not do."""
    _LABELS.update(labels)


def label_of(path: str) -> str:
    name = re.sub(rf"\[\d+\]|{_ID}\W?", ".", path).rstrip(".").rpartition(".")[2]
    if known := _LABELS.get(path) or _LABELS.get(name):
        return known
    words = re.sub(r"(?<=[a-z])(?=[A-Z0-9])|[_-]", " ", re.sub(r"Id(s?)$", r"\1", name)).capitalize()
    return re.sub(r"(?i)\b(po|url|edi|isbn|issn|vat)\b", lambda found: found[0].upper(), words)


def plain(message: str, request: HttpRequest | None = None, labels: Mapping[str, str] | None = None) -> str:
    """With a request, a record that its user may read is called by its name. `labels` are a form's own."""

    def labelled(found: re.Match[str]) -> str:
        path = re.sub(r"\[\d+\]", "", found[0])
        if not _is_api_name(path):
            return found[0]
        label = (labels or {}).get(path) or label_of(path)
        opens_sentence = not found.start() or found.string.endswith(". ", 0, found.start())
        return label if opens_sentence else f"“{label}”"

    def reworded(text: str) -> str:
        for pattern, words in _PHRASES:
            text = pattern.sub(words, text)
        if request:
            text = _NAMED_ID.sub(lambda found: _named(found, request), text)
        for pattern, words in _LEFT_OVER_IDS:
            text = pattern.sub(words, text)
        return _PATH.sub(labelled, _DATE.sub(lambda found: shown_day(found[0], UTC), text))

    # What stands in quotation marks is somebody's own text.
    return "".join(part if part.startswith("“") else reworded(part) for part in _TITLE.split(message))


def _is_api_name(path: str) -> bool:
    """Only names that a document declares, so that `eBook` and `example.org` stay as they are."""
    is_word = "." not in path and path.islower()
    return not is_word and (path in _LABELS or _members().issuperset(path.split(".")))


def _shapes(shape: type[Document]) -> Iterator[type[Document]]:
    for each in shape.__subclasses__():
        yield each
        yield from _shapes(each)


@cache
def _members() -> frozenset[str]:
    """Listing the routes imports every app's, and so their documents."""
    parameters = (name for each in all_endpoints() for name in each.parameters)
    fields = (item for shape in _shapes(Document) for item in shape.model_fields.items())
    return frozenset([*parameters, *(field.alias or to_camel(name) for name, field in fields)])


def _named(found: re.Match[str], request: HttpRequest) -> str:
    """`the fund <id>` becomes `the fund SCI`."""
    before, noun, record_id = found[1] or "", found[2], found[3]
    for model in apps.get_models():
        if issubclass(model, Record) and f" {model._meta.verbose_name}".endswith(f" {noun}"):
            rows = Reader(actor_of(request)).readable(model._base_manager.filter(id=record_id))
            if record := rows.first():
                return f"{before}{noun} {record}"
    return found[0]
