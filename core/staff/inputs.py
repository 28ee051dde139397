"""A form field for one path of a document, worked out from the document's own declaration."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from django import forms
from django.db.models import Model
from django.http import HttpRequest

from core.documents import Document
from core.ids import new_id
from core.jsonio import Json
from core.staff._numbers import Number, decimal_mark
from core.staff.references import ReferenceField
from core.staff.times import Day
from core.staff.words import label_of as label_of


@dataclass(frozen=True)
class Input:
    """Only `path` is needed where the declaration says enough."""

    path: str
    label: str = ""
    help: str = ""
    refers_to: type[Model] | None = None
    choices: Sequence[tuple[str, str]] = ()
    default: Any = None
    required: bool | None = None
    is_long: bool = False
    is_secret: bool = False
    # For a path that the document does not declare.
    is_list: bool = False
    field: type[forms.Field] | None = None
    # Other paths whose refusals belong beside this field.
    blamed_for: Sequence[str] = ()
    # Marked as required, but checked by its page, because other answers can make it needless.
    is_expected: bool = False

    @property
    def name(self) -> str:
        return self.path.replace(".", "_")


class Lines(forms.CharField):
    """A list of texts, one to a line."""

    widget = forms.Textarea({"rows": 2})

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        text = super().to_python(self.prepare_value(value)) or ""
        return [line.strip() for line in text.splitlines() if line.strip()]

    def has_changed(self, initial: Any, data: Any) -> bool:
        return not self.disabled and self.to_python(initial) != self.to_python(data)

    def run_validators(self, value: Any) -> None:
        super().run_validators("\n".join(value))


class Text(forms.CharField):
    def has_changed(self, initial: Any, data: Any) -> bool:
        """A browser changes line breaks by itself, and drops them from a one-line box."""
        joint = "\n" if isinstance(self.widget, forms.Textarea) else ""
        before, after = (joint.join(str(each or "").splitlines()) for each in (initial, data))
        return not self.disabled and before != after


class Choice(forms.ChoiceField):
    def keep(self, stored: str) -> None:
        """Offer the stored value too, or a browser would send back the first choice in its place."""
        if not self.valid_value(stored):
            self.choices = [*self.widget.choices, (stored, stored)]


class FormId(forms.UUIDField):
    """Drawn each time a form is shown, so that one sent twice can be recognised."""

    widget = forms.HiddenInput()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options | {"initial": new_id, "required": True})

    def has_changed(self, initial: Any, data: Any) -> bool:
        return True


@cache
def _schema(shape: type[Document]) -> Json:
    return shape.model_json_schema()


def _resolved(node: Json, root: Json) -> Json:
    while "$ref" in node or "anyOf" in node:
        inner = root["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node["anyOf"][0]
        node = {**{key: value for key, value in node.items() if key not in ("$ref", "anyOf")}, **inner}
    return node


def declaration(shape: type[Document], path: str) -> tuple[Json, bool]:
    """The JSON Schema of a path, and whether it is required. The path passes through arrays."""
    root = node = _schema(shape)
    is_required = True
    for key in path.split("."):
        if "items" in node:
            node, is_required = _resolved(node["items"], root), True
        is_required &= key in node.get("required", ())
        node = _resolved(node.get("properties", {}).get(key, {}), root)
    return node, is_required


def form_field(spec: Input, node: Json, is_required: bool, request: HttpRequest) -> forms.Field:
    kind = "array" if spec.is_list else node.get("type")
    options: Json = {
        "label": spec.label or label_of(spec.path),
        "help_text": spec.help,
        "required": is_required if spec.required is None else spec.required,
        "initial": node.get("default") if spec.default is None else spec.default,
    }
    if spec.field:
        return spec.field(**options)
    if spec.is_secret:
        return forms.CharField(
            strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"}), **options
        )
    if spec.refers_to:
        return ReferenceField(spec.refers_to, request, several=kind == "array", **options)
    if choices := spec.choices or [(each, each) for each in node.get("enum", ())]:
        return Choice(choices=choices if options["initial"] else [("", ""), *choices], **options)
    if kind == "boolean":
        return forms.BooleanField(**options | {"required": False})
    if kind == "integer":
        return forms.IntegerField(**options)
    if kind == "number":
        return Number(decimal_mark(request), **options)
    if kind == "array":
        return Lines(**options | {"help_text": spec.help or "One to a line"})
    if node.get("format") == "date-time":
        return Day(**options)
    return Text(widget=forms.Textarea({"rows": 2}) if spec.is_long else None, **options)
