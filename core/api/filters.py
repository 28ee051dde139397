"""Plain filters beside CQL: `?workflowStatus=Open` works for any path that is a column."""

from functools import cache
from typing import Any

import django_filters
from django.db import models
from django.db.models import QuerySet
from django.http import QueryDict
from django_filters.rest_framework import BooleanFilter

from core.errors import BadRequest, problem
from core.fields import AmountField, IdField
from core.records import R, Record

_FILTERS: list[tuple[Any, Any]] = [
    (IdField | models.ForeignKey, django_filters.UUIDFilter),
    (models.BooleanField, BooleanFilter),
    (models.IntegerField | AmountField, django_filters.NumberFilter),
    (models.DateTimeField, django_filters.IsoDateTimeFilter),
    (models.TextField, django_filters.CharFilter),
]


@cache
def filter_set(model: type[Record]) -> Any:
    fields = {field.attname: field for field in model._meta.concrete_fields}
    filters = {
        path: make(field_name=attribute)
        for path, attribute in model.columns.items()
        for kind, make in _FILTERS
        if isinstance(fields[attribute], kind)
    }
    return type(f"{model.__name__}Filters", (django_filters.FilterSet,), filters)


def apply_plain_filters(rows: QuerySet[R], parameters: QueryDict) -> QuerySet[R]:
    if not parameters.keys() & rows.model.columns.keys():
        return rows
    filters = filter_set(rows.model)(parameters, queryset=rows)
    BadRequest.raise_any(
        problem("badParameter", f"The filter {name} cannot be {parameters[name]!r}: {faults[0]}")
        for name, faults in filters.errors.items()
    )
    filtered: QuerySet[R] = filters.qs
    return filtered
