"""The staff pages of one resource. They have no way to the database but the resource's own."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect

from core import cql
from core.actors import Actor
from core.api import Resource, Verb
from core.documents import Document
from core.errors import Conflict, Refusal
from core.ids import is_id, new_id
from core.jsonio import Json
from core.records import Record
from core.staff.actions import Action
from core.staff.base import StaffAdmin, refuse_if_stale
from core.staff.editor import Editor, Rows, Section
from core.staff.requests import actor_of, admin_url, render_page, visible
from core.staff.tables import Table, moment

CHOICES_AT_ONCE = 20
MAX_SEARCH_LENGTH = 300
MAX_SELECTED = 1000


class VisibleFilter(admin.RelatedFieldListFilter):
    """A filter by a related record, which offers only those that the user may see."""

    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> list[Any]:
        return sorted(
            ((each.pk, str(each)) for each in visible(field.related_model, request)[:200]), key=lambda c: c[1]
        )


def quoted(text: str) -> str:
    """Typed text as the inside of a quoted CQL term."""
    return "".join(f"\\{each}" if each in '\\"*?^' else each for each in text.replace("\0", " ").strip())


class ResourceAdmin(StaffAdmin):
    resource: ClassVar[Resource[Any]]
    # What the form's fields are worked out from, where that is not the resource's document.
    shape: ClassVar[type[Document] | None] = None
    layout: ClassVar[Sequence[Section | Rows]] = ()
    # CQL queries in which `{}` stands for what was typed. A record is found by any of them.
    searches: ClassVar[Sequence[str]] = ('name all "{}*"',)
    record_actions: ClassVar[Sequence[Action]] = ()
    # URL parameters that links into the list may use, besides its filters.
    linked_by: ClassVar[Sequence[str]] = ()

    save_label: ClassVar[str] = "Save"

    change_form_template = "staff/record.html"
    search_fields = ("id",)  # Any value makes Django show the search box.
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    list_per_page = 50
    list_filter_sheet = True
    ordering: ClassVar[Any] = ("-created_at",)

    # What a subclass may change

    def get_layout(self, request: HttpRequest, record: Any) -> Sequence[Section | Rows]:
        return self.layout

    def new_document(self, request: HttpRequest) -> Json:
        return {}

    def document_of(self, record: Any) -> Json:
        return self.resource.render(record)

    def create(self, request: HttpRequest, payload: Json) -> Record:
        created: Record = self.resource.create(payload, actor=actor_of(request))
        return created

    def update(self, request: HttpRequest, record: Any, payload: Json) -> None:
        self.resource.update(record.id, payload, actor=actor_of(request))

    def facts(self, request: HttpRequest, record: Any) -> Sequence[tuple[str, object]]:
        """What the page says about the record above its form."""
        return ()

    def tables(self, request: HttpRequest, record: Any) -> Sequence[Table]:
        return ()

    def links(self, request: HttpRequest, record: Any) -> Sequence[tuple[str, str]]:
        return ()

    def label(self, record: Any) -> str:
        return str(record)

    def is_busy(self, record: Any) -> bool:
        """Whether a job is at work on it, so that its page should reload itself."""
        return False

    def state_of(self, record: Any) -> str:
        """What tells a stale form from a fresh one."""
        return f"{record.version} {record.updated_at.isoformat()}"

    def page_after(self, record: Any) -> str:
        return admin_url(self.model, "change", record.id)

    @admin.display(ordering="created_at")
    def created(self, record: Record) -> str:
        return moment(record.created_at)

    # Permissions and rows

    def can(self, request: HttpRequest, verb: Verb) -> bool:
        resource = self.resource
        has_service = {Verb.READ: True, Verb.DELETE: resource.deleter is not None}.get(verb, False)
        return (verb in resource.verbs or has_service) and actor_of(request).can(resource.permission(verb))

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.can(request, Verb.LIST)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return bool(self.get_layout(request, None)) and self.can(request, Verb.CREATE)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.can(request, Verb.UPDATE) and (obj is not None or self.can(request, Verb.LIST))

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        if not self.can(request, Verb.LIST):
            return QuerySet(self.model).none()
        return self.resource.visible_to(actor_of(request)).order_by(*self.ordering)

    def lookup_allowed(self, lookup: str, value: Any, request: Any = None) -> bool:
        """Django would let a URL filter by any column, a password's hash included."""
        names = (each[0] if isinstance(each, tuple) else each for each in self.list_filter)
        offered = [*self.linked_by, *(getattr(each, "parameter_name", each) for each in names)]
        endings = ("", "__exact", "__id__exact", "__isnull", "__gte", "__lt")
        return any(lookup == f"{name}{ending}" for name in offered for ending in endings)

    def get_search_results(self, request: HttpRequest, queryset: QuerySet[Any], search_term: str) -> Any:
        if not (term := quoted(search_term[:MAX_SEARCH_LENGTH])):
            return queryset, False
        # A union lets each query use its own index, where an OR across tables would scan them.
        everything = self.model._default_manager.all()
        first, *rest = (
            cql.search(everything, cql.parse(query.replace("{}", term))).order_by().values("pk")
            for query in self.searches
        )
        return queryset.filter(pk__in=first.union(*rest) if rest else first), False

    def record_for(self, request: HttpRequest, record_id: str) -> Any:
        return self.resource.get(record_id, actor=actor_of(request))

    # Pages

    def own_pages(self) -> dict[str, Callable[..., HttpResponse]]:
        return {"choices/": self.choices_view, "do/<slug:name>/act/": self.action_view}

    def choices_view(self, request: HttpRequest) -> HttpResponse:
        rows, _ = self.get_search_results(request, self.choosable(request), request.GET.get("term", ""))
        number = request.GET.get("page", "1")
        start = (max(int(number), 1) - 1) * CHOICES_AT_ONCE if number.isdecimal() and len(number) < 6 else 0
        found = list(rows[start : start + CHOICES_AT_ONCE + 1])
        results = [{"id": each.pk, "text": self.label(each)} for each in found[:CHOICES_AT_ONCE]]
        return JsonResponse({"results": results, "pagination": {"more": len(found) > CHOICES_AT_ONCE}})

    def choosable(self, request: HttpRequest) -> QuerySet[Any]:
        return self.get_queryset(request).filter(*self.resource.implied.values())

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: Any = None,
    ) -> HttpResponse:
        record = self.record_for(request, object_id) if object_id else None
        layout = self.get_layout(request, record)
        may_save = self.has_change_permission(request, record) if record else self.has_add_permission(request)
        if not may_save and (record is None or request.method == "POST"):
            raise PermissionDenied
        document = self.document_of(record) if record else self.new_document(request)
        editor = Editor(
            request,
            self.shape or self.resource.document,
            layout,
            document,
            is_new=record is None,
            is_read_only=not may_save,
            references=self._references(),
        )
        # The form of a new record carries its id instead, so that sending it twice makes only one.
        state = self.state_of(record) if record else new_id()
        seen = request.POST.get("seen", "") if request.method == "POST" else state
        if request.method == "POST" and editor.is_valid():
            try:
                saved = self._save(request, record, editor.edited(), seen)
            except Refusal as refusal:
                if record is None and (made := self._made_by(request, seen)):
                    messages.warning(request, f"This form had already been saved, as {made}.")
                    return redirect(self.page_after(made))
                editor.refuse(refusal)
            else:
                messages.success(request, f"Saved {saved}.")
                return redirect(self.page_after(saved))

        context = {
            "editor": editor,
            "seen": seen,
            "may_save": may_save and layout,
            "save": self.save_label,
        }
        if record:
            context |= {
                "facts": [
                    (label, value) for label, value in self.facts(request, record) if value not in (None, "")
                ],
                "opts": self.opts,
                "original": record,
                "is_busy": self.is_busy(record),
                "tables": self.tables(request, record),
                "links": self.links(request, record),
                "buttons": [
                    (action, admin_url(self.model, "act", action.name, ids=record.id))
                    for action in self._actions(actor_of(request))
                    if action.applies_to(record)
                ],
            }
        title = self.label(record) if record else f"Add {self.opts.verbose_name}"
        return render_page(request, self.change_form_template, title, **context, **(extra_context or {}))

    def _references(self) -> dict[str, Any]:
        fields = {field.attname: field for field in self.opts.concrete_fields}
        return {path: fields[name].related_model for path, name in self.model.columns.items()}

    def _made_by(self, request: HttpRequest, form_id: str) -> Record | None:
        return self.get_queryset(request).filter(id=form_id).first() if is_id(form_id) else None

    def _save(self, request: HttpRequest, record: Record | None, payload: Json, seen: str) -> Record:
        if record is None:
            if self._made_by(request, seen):
                raise Conflict("alreadySaved", "This form has already been saved.")
            return self.create(request, payload | {"id": seen} if is_id(seen) else payload)
        refuse_if_stale(seen, self.state_of(record))
        self.update(request, record, payload)
        record.refresh_from_db()
        return record

    # Actions

    def _actions(self, actor: Actor) -> list[Action]:
        actions = list(self.record_actions)
        if Verb.DELETE in self.resource.verbs or self.resource.deleter:
            actions.append(self.delete_action())
        return [action for action in actions if action.is_open_to(actor)]

    def delete_action(self) -> Action:
        return Action(
            name="delete",
            label="Delete",
            done="Deleted",
            permissions=[self.resource.permission(Verb.DELETE)],
            run=lambda record, answers, actor: self.resource.delete(record.id, actor=actor),
            question="Delete the following?",
            is_dangerous=True,
        )

    def get_actions(self, request: HttpRequest, *args: Any, **kwargs: Any) -> dict[str, Any]:
        actions = self._actions(actor_of(request))
        own = {each.name: (partial(_act_on_selected, each), each.name, each.label) for each in actions}
        return own | super().get_actions(request)

    def action_view(self, request: HttpRequest, name: str) -> HttpResponse:
        action = next((each for each in self._actions(actor_of(request)) if each.name == name), None)
        if action is None:
            raise PermissionDenied
        ids = [each for each in request.POST.getlist("ids") or request.GET.getlist("ids") if is_id(each)]
        return self.act(request, action, list(self.get_queryset(request).filter(pk__in=ids)))

    def act(self, request: HttpRequest, action: Action, records: list[Record]) -> HttpResponse:
        back = admin_url(self.model, "change", records[0].id) if len(records) == 1 else admin_url(self.model)
        asks = bool(action.question or action.inputs)
        is_confirmed = request.method == "POST" and (not asks or "confirmed" in request.POST)
        editor = Editor(request, action.shape, [Section("", action.inputs)], {}, is_submitted=is_confirmed)
        if not records:
            return redirect(back)
        if is_confirmed and editor.is_valid():
            results, refusals = action.run_each(request, records, editor.edited(), actor_of(request))
            if not (action.inputs and refusals and len(records) == 1):
                for record, refusal in refusals:
                    messages.error(request, f"{record}: {refusal}")
                if len(records) == 1 and results and results[0]:
                    return redirect(admin_url(type(results[0]), "change", results[0].id))
                still_there = (
                    len(records) == 1 and self.get_queryset(request).filter(pk=records[0].id).exists()
                )
                return redirect(back if still_there else admin_url(self.model))
            editor.refuse(refusals[0][1])
        context = {"action": action, "records": records, "editor": editor, "back": back}
        target = admin_url(self.model, "act", action.name)
        return render_page(request, "staff/action.html", action.label, target=target, **context)


def _act_on_selected(
    action: Action, pages: ResourceAdmin, request: HttpRequest, rows: QuerySet[Any]
) -> HttpResponse | None:
    records = list(rows[: MAX_SELECTED + 1])
    if len(records) > MAX_SELECTED:
        messages.error(request, f"Select at most {MAX_SELECTED:,} at a time.")
        return None
    return pages.act(request, action, records)
