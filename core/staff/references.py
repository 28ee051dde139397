"""A field that names another record, chosen by typing part of its name."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AutocompleteMixin
from django.core.exceptions import ValidationError
from django.db.models import Model
from django.http import HttpRequest

from core.ids import is_id
from core.staff.requests import admin_url, visible

HIDDEN = "(not visible to you)"


class Lookup(forms.Select):
    """Django's autocomplete widget, fed by the other model's staff page, so that its protection applies."""

    media = AutocompleteMixin.media
    i18n_name = None

    def __init__(self, model: type[Model], request: HttpRequest, *, several: bool) -> None:
        super().__init__()
        self.model, self.request, self.allow_multiple_selected = model, request, several

    def build_attrs(self, base_attrs: Any, extra_attrs: Any = None) -> dict[str, Any]:
        return super().build_attrs(base_attrs, extra_attrs) | {
            "class": "admin-autocomplete",
            "data-theme": "admin-autocomplete",
            "data-ajax--url": admin_url(self.model, "choices"),
            "data-ajax--delay": 200,
            "data-allow-clear": "true",
            "data-placeholder": "",
            "data-width": "100%",
        }

    def optgroups(self, name: str, value: list[str], attrs: Any = None) -> Any:
        chosen = list(filter(is_id, value))
        pages: Any = admin.site.get_model_admin(self.model)
        labels = {
            each.pk: pages.label(each) for each in visible(self.model, self.request).filter(pk__in=chosen)
        }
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

    def has_changed(self, initial: Any, data: Any) -> bool:
        return not self.disabled and ids_in(initial) != ids_in(data)

    def validate(self, value: Any) -> None:
        super().validate(value)
        added = ids_in(value) - self.kept
        if visible(self.model, self.request).filter(pk__in=filter(is_id, added)).count() != len(added):
            raise ValidationError(f"Choose a {self.model._meta.verbose_name} from the list.")


def ids_in(value: Any) -> set[str]:
    return set(value) if isinstance(value, list) else set(filter(None, [value]))
