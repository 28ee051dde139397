"""A list of records: its search, its order and its pages, and the choices that it offers to lookups."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, cast

from django.contrib import admin
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.utils import label_for_field, lookup_field
from django.contrib.admin.views.main import ChangeList
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import F, Model, QuerySet, TextField
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.text import capfirst

from core import cql, searching
from core.access import Reader
from core.cql.sql import sort_key
from core.errors import BadRequest, Forbidden
from core.records import Record
from core.staff._exports import export
from core.staff._large import FoundBy, read_page
from core.staff.base import StaffAdmin
from core.staff.filters import LookupFilter
from core.staff.references import VisibleName
from core.staff.requests import actor_of
from core.staff.times import moment

CHOICES_AT_ONCE = 20
MAX_PAGES = 100_000
MAX_SEARCH_LENGTH = 300


def quoted(text: str) -> str:
    """Typed text as the inside of a quoted CQL term."""
    return "".join(f"\\{each}" if each in '\\"*?^' else each for each in text.replace("\0", " ").strip())


def matching(rows: QuerySet[Any], query: str, typed: str, reader: Reader | None = None) -> QuerySet[Any]:
    """`query` is CQL in which `{}` stands for what was typed."""
    return cql.search(rows, cql.parse(query.replace("{}", quoted(typed))), reader=reader)


def ids_found(model: type[Model], request: HttpRequest, typed: str) -> QuerySet[Any, Any]:
    """The ids that this user would find by searching that model's list."""
    pages = admin.site.get_model_admin(model)
    found, _ = pages.get_search_results(request, pages.get_queryset(request), typed)
    return found.order_by().values_list("pk", flat=True)


class Listing(ChangeList):
    """Django's list, sorted and counted as the API does it, so that a page need not read the whole table."""

    def get_ordering(self, request: HttpRequest, queryset: QuerySet[Any]) -> list[Any]:
        """Text is sorted by the key that its index holds, in which case and accents do not count."""
        keys: dict[Any, list[Any]] = {}
        for field in self.opts.concrete_fields:
            if isinstance(field, TextField) and not field.choices:
                key = sort_key(F(field.name))
                keys |= {field.name: [key.asc()], f"-{field.name}": [key.desc()]}
        for name, named in queryset.query.annotations.items():
            if isinstance(named, VisibleName):
                keys |= {each: [each, named.column] for each in (name, f"-{name}")}
        asked = super().get_ordering(request, queryset)
        return [*(key for each in asked for key in keys.get(each, [each])), "-pk"]

    def get_results(self, request: HttpRequest) -> None:
        if not 0 < self.page_num <= MAX_PAGES:
            raise IncorrectLookupParameters
        size = self.list_max_show_all if self.show_all else self.list_per_page
        start = (self.page_num - 1) * size
        sizes = searching.Sizes(self.model)
        found, matches = read_page(self.queryset, start, size + 1, is_search=bool(self.query), sizes=sizes)
        if start and not found:
            raise IncorrectLookupParameters
        self.result_list, self.has_next = found[:size], len(found) > size
        cast("ListAdmin", self.model_admin).prepare_rows(request, self.result_list)
        count = start + len(found)
        if len(found) >= size:
            count = max(count, searching.count_rows(self.queryset, "auto", matches, sizes))

        self.result_count, self.full_result_count, self.show_full_result_count = count, None, False
        self.multi_page, self.can_show_all = count > size, count <= self.list_max_show_all
        self.show_admin_actions = True
        self.paginator = (Paginator if count <= searching.FEW else Steps)(range(count), size)


class Steps(Paginator[int]):
    """Where the count may be an estimate, pages have no numbers: each leads to its neighbours."""

    template_name = "staff/steps.html"


class ListAdmin(StaffAdmin):
    # CQL queries in which `{}` stands for what was typed. A record is found by any of them.
    searches: ClassVar[Sequence[str]] = ('name all "{}*"',)
    # Columns that name another record, which is sought as in its own list and only if the user may see it.
    searches_through: ClassVar[Mapping[str, type[Model]]] = {}
    # With a label, a picker of these records offers to add one that is missing.
    add_from_picker: ClassVar[str] = ""

    search_fields = ("id",)  # Any value makes Django show the search box.
    show_facets = admin.ShowFacets.NEVER
    list_per_page = 50
    ordering: ClassVar[Any] = ("-created_at",)

    def label(self, record: Any) -> str:
        return str(record)

    def choice_labels(self, request: HttpRequest, records: Sequence[Any]) -> dict[str, str]:
        """What a lookup shows for each of these, by id."""
        return {each.pk: self.label(each) for each in records}

    @admin.display(ordering="created_at")
    def created(self, record: Record) -> str:
        return moment(record.created_at)

    def action_checkbox(self, record: Any) -> SafeString:
        """Unfold's own does not say which record it selects."""
        box = '<input type="checkbox" name="{}" value="{}" class="action-select" aria-label="Select {}">'
        return format_html(box, ACTION_CHECKBOX_NAME, record.pk, self.label(record))

    @property
    def media(self) -> Any:
        return super().media + LookupFilter.media

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return Listing

    def get_sortable_by(self, request: HttpRequest) -> Any:
        """Django would sort a related record's column by its id."""
        related = {field.name for field in self.opts.concrete_fields if field.is_relation}
        return [each for each in self.get_list_display(request) if each not in related]

    def lookup_allowed(self, lookup: str, value: Any, request: Any = None) -> bool:
        """Django would let a URL filter by any column, a password's hash included."""
        names = (each[0] if isinstance(each, tuple) else each for each in self.list_filter)
        offered = [getattr(each, "parameter_name", each) for each in names]
        endings = ("", "__exact", "__id__exact", "__isnull", "__gte", "__lt", "__in")
        return any(lookup == f"{name}{ending}" for name in offered for ending in endings)

    def matches(self, request: HttpRequest, typed: str) -> Iterator[QuerySet[Any]]:
        """The records that each way of searching finds, whether or not the user may see them."""
        everything = self.model._default_manager.all()
        reader = Reader(actor_of(request))
        for query in self.searches:
            try:
                yield matching(everything, query, typed, reader)
            except Forbidden:
                yield everything.none()
        for column, model in self.searches_through.items():
            yield everything.filter(**{f"{column}__in": ids_found(model, request, typed)})

    def get_search_results(self, request: HttpRequest, queryset: QuerySet[Any], search_term: str) -> Any:
        if not (typed := search_term[:MAX_SEARCH_LENGTH].strip()):
            return queryset, False
        return queryset.filter(FoundBy(*self.matches(request, typed))), False

    def own_pages(self) -> dict[str, Callable[..., HttpResponse]]:
        return {"choices/": self.choices_view, "<slug:file_format>/export/": self.export_view}

    def prepare_rows(self, request: HttpRequest, records: Sequence[Any]) -> None:
        """Load in bulk what the columns of these rows will need."""

    def export_view(self, request: HttpRequest, file_format: str) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        try:
            rows = self.get_changelist_instance(request).queryset
        except IncorrectLookupParameters:
            raise BadRequest(
                "badParameter", "The address has a filter that this list does not offer."
            ) from None
        columns = self.get_list_display(request)

        def cells_of(records: list[Any]) -> list[list[object]]:
            self.prepare_rows(request, records)
            return [[self._cell(record, name) for name in columns] for record in records]

        headers = [capfirst(str(label_for_field(name, self.model, self))) for name in columns]
        return export(self.list_title, file_format, headers, rows, cells_of)

    def _cell(self, record: Any, name: Any) -> object:
        field, _, value = lookup_field(name, record, self)
        return dict(field.flatchoices).get(value, value) if field and field.choices else value

    def choosable(self, request: HttpRequest) -> QuerySet[Any]:
        return self.get_queryset(request)

    def choices_view(self, request: HttpRequest) -> HttpResponse:
        rows = self.choosable(request)
        if typed := request.GET.get("term"):
            rows, _ = self.get_search_results(request, rows, typed)
        number = request.GET.get("page", "1")
        start = (max(int(number), 1) - 1) * CHOICES_AT_ONCE if number.isdecimal() and len(number) < 6 else 0
        found, _ = read_page(rows, start, CHOICES_AT_ONCE + 1, is_search=bool(typed), counts=False)
        labels = self.choice_labels(request, found[:CHOICES_AT_ONCE])
        results = [{"id": key, "text": label} for key, label in labels.items()]
        return JsonResponse({"results": results, "pagination": {"more": len(found) > CHOICES_AT_ONCE}})
