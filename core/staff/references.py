"""A field that names another record, chosen by typing part of its name."""

from collections.abc import Collection
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.options import IS_POPUP_VAR
from django.contrib.admin.widgets import AutocompleteSelect
from django.core.exceptions import ValidationError
from django.db.models import Field, Model, OuterRef, QuerySet, Subquery, TextField, Value
from django.db.models.functions import Coalesce
from django.http import HttpRequest

from core.ids import is_id
from core.staff.requests import admin_url, visible

HIDDEN = "(not visible to you)"


class VisibleName(Coalesce):
    def __init__(self, seen: QuerySet[Any], column: str) -> None:
        self.seen, self.column = seen, column
        named = seen.filter(id=OuterRef(column)).order_by().values("name")
        super().__init__(Subquery(named), Value(HIDDEN), output_field=TextField())

    def records(self, *, is_descending: bool) -> QuerySet[Any]:
        """All that the column may name, in the order of what this user is shown for them."""
        name = VisibleName(self.seen, "id")
        everything: QuerySet[Any] = self.seen.model._base_manager.all()
        return everything.order_by(name.desc() if is_descending else name, "id")


def visible_name(model: type[Model], request: HttpRequest, column: str) -> Coalesce:
    """An annotation: the name of the record whose id is in `column`, if this user may see it."""
    return VisibleName(visible(model, request), column)


def the_only(model: type[Model], request: HttpRequest) -> str | None:
    """The id that a form can start with, because there is no other to choose."""
    ids = list(visible(model, request).values_list("id", flat=True)[:2])
    return ids[0] if len(ids) == 1 else None


def _labels(model: type[Model], request: HttpRequest, ids: Collection[str]) -> dict[str, str]:
    """The labels of those that the user may see. A request reads each once, however many rows name it."""
    known = vars(request).setdefault("labels", {}).setdefault(model, {})
    if unread := [each for each in ids if is_id(each) and each not in known]:
        pages: Any = admin.site.get_model_admin(model)
        found = pages.choice_labels(request, list(visible(model, request).filter(pk__in=unread)))
        known |= dict.fromkeys(unread) | found
    return {each: known[each] for each in ids if known.get(each) is not None}


class Lookup(forms.Select):
    """Django's autocomplete widget, fed by the other model's staff page, so that its protection applies."""

    media = AutocompleteSelect(Field(), admin.site).media + forms.Media(
        js=["admin/js/autocomplete.js", "staff/pickers.js"]
    )

    def __init__(self, model: type[Model], request: HttpRequest, *, several: bool) -> None:
        super().__init__()
        self.model, self.request, self.allow_multiple_selected = model, request, several

    def build_attrs(self, base_attrs: Any, extra_attrs: Any = None) -> dict[str, Any]:
        return super().build_attrs(base_attrs, extra_attrs) | {
            "class": "admin-autocomplete",
            "data-theme": "admin-autocomplete",
            "data-ajax--url": admin_url(self.model, "choices"),
            "data-ajax--delay": 200,
            # Where there are several, each has its own cross.
            "data-allow-clear": "false" if self.allow_multiple_selected else "true",
            "data-placeholder": "",
            "data-width": "100%",
        }

    def optgroups(self, name: str, value: list[str], attrs: Any = None) -> Any:
        chosen = list(filter(is_id, value))
        labels = _labels(self.model, self.request, chosen)
        self.choices = [("", ""), *((each, labels.get(each, HIDDEN)) for each in chosen)]
        return super().optgroups(name, value, attrs)

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        return list(filter(None, data.getlist(name))) if self.allow_multiple_selected else data.get(name)


class ReferenceField(forms.Field):
    def __init__(
        self, model: type[Model], request: HttpRequest, *, several: bool = False, **options: Any
    ) -> None:
        super().__init__(widget=Lookup(model, request, several=several), **options)
        self.model, self.request = model, request
        # Ids that the record has already, and may keep even if this user cannot see what they name.
        self.kept: set[str] = set()

    @property
    def adding(self) -> list[tuple[str, str]]:
        """The label and address of a link that adds a missing record, if the user may."""
        pages: Any = admin.site.get_model_admin(self.model)
        if self.disabled or not (pages.add_from_picker and pages.has_add_permission(self.request)):
            return []
        return [(pages.add_from_picker, admin_url(self.model, "add", **{IS_POPUP_VAR: 1}))]

    def has_changed(self, initial: Any, data: Any) -> bool:
        return not self.disabled and ids_in(initial) != ids_in(data)

    def validate(self, value: Any) -> None:
        super().validate(value)
        added = ids_in(value) - self.kept
        if len(_labels(self.model, self.request, added)) != len(added):
            raise ValidationError(f"Choose a {self.model._meta.verbose_name} from the list.")


def ids_in(value: Any) -> set[str]:
    return set(value) if isinstance(value, list) else set(filter(None, [value]))
