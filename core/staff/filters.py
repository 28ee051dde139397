"""Filters of a list by a related record. They name only those that the user may see."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from core.staff.references import Lookup
from core.staff.requests import visible


class VisibleFilter(admin.RelatedFieldListFilter):
    """Lists them all, where they are few."""

    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> list[Any]:
        return [(each.pk, str(each)) for each in visible(field.related_model, request)]


class LookupFilter(admin.RelatedFieldListFilter):
    """Has one chosen by typing part of its name, where they may be thousands."""

    template = "staff/lookup_filter.html"
    media = Lookup.media

    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> list[Any]:
        self.widget = Lookup(field.related_model, request, several=False)
        return []

    def has_output(self) -> bool:
        return True

    def choices(self, changelist: Any) -> Iterator[Any]:
        others = changelist.get_query_string(remove=self.expected_parameters())
        attributes = {"id": self.lookup_kwarg, "data-filters": others}
        yield self.widget.render(self.lookup_kwarg, self.lookup_val, attributes)
