"""The staff pages of one resource. They have no way to the database but the resource's own."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar

from django.contrib import messages
from django.contrib.admin.options import IS_POPUP_VAR
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from core.access import Reader
from core.api import Resource, Verb
from core.documents import Document
from core.errors import Conflict, Refusal
from core.ids import is_id, new_id
from core.jsonio import Json
from core.records import Record
from core.staff.actions import Action
from core.staff.base import refuse_if_stale
from core.staff.editor import Editor, Rows, Section
from core.staff.pages import RecordAdmin
from core.staff.requests import actor_of, admin_url, render_page, visible_record


class ResourceAdmin(RecordAdmin):
    resource: ClassVar[Resource[Any]]
    # What the form's fields are worked out from, where that is not the resource's document.
    shape: ClassVar[type[Document] | None] = None
    layout: ClassVar[Sequence[Section | Rows]] = ()
    # The paths of a new record that a link may fill in with an id, by URL parameter.
    prefilled: ClassVar[Mapping[str, str]] = {}
    save_label: ClassVar[str] = "Save"

    # What a subclass may change

    def get_layout(self, request: HttpRequest, record: Any) -> Sequence[Section | Rows]:
        return self.layout

    def fixed_paths(self, record: Any) -> Collection[str]:
        """What can no longer change on this record. The form shows it as fixed."""
        return ()

    def new_document(self, request: HttpRequest) -> Json:
        given = {path: request.GET.get(name) for name, path in self.prefilled.items()}
        document: Json = {path: value for path, value in given.items() if is_id(value)}
        # What was typed into the picker that did not have it.
        if self.add_from_picker and (typed := request.GET.get("name", "").strip()):
            document["name"] = typed
        return document

    def document_of(self, record: Any) -> Json:
        return self.resource.render(record)

    def create(self, request: HttpRequest, payload: Json) -> Record:
        created: Record = self.resource.create(payload, actor=actor_of(request))
        return created

    def update(self, request: HttpRequest, record: Any, payload: Json) -> None:
        self.resource.update(record.id, payload, actor=actor_of(request))

    def state_of(self, record: Any) -> str:
        """What tells a stale form from a fresh one."""
        return f"{record.version} {record.updated_at.isoformat()}"

    def page_after(self, record: Any) -> str:
        return admin_url(self.model, "change", record.id)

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

    def choosable(self, request: HttpRequest) -> QuerySet[Any]:
        return self.get_queryset(request).filter(*self.resource.implied.values())

    def record_for(self, request: HttpRequest, record_id: str) -> Any:
        return self.resource.get(record_id, actor=actor_of(request))

    def all_actions(self) -> Sequence[Action]:
        can_delete = Verb.DELETE in self.resource.verbs or self.resource.deleter
        return [*self.record_actions, self.delete_action()] if can_delete else self.record_actions

    # The form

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
        if record:
            [document] = Reader(actor_of(request)).without_private(self.model, [self.document_of(record)])
        else:
            document = self.new_document(request)
        editor = Editor(
            request,
            self.shape or self.resource.document,
            layout,
            document,
            is_new=record is None,
            is_read_only=not may_save,
            references=self._references(),
            fixed=self.fixed_paths(record) if record else (),
        )
        # The form of a new record carries its id instead, so that sending it twice makes only one.
        state = self.state_of(record) if record else new_id()
        seen = request.POST.get("seen", "") if request.method == "POST" else state
        if request.method == "POST" and editor.is_valid():
            try:
                saved = self._save(request, record, editor.edited(), seen)
            except Refusal as refusal:
                if record is None and (made := visible_record(self.model, request, seen)):
                    messages.warning(request, f"This form had already been saved, as {made}.")
                    return redirect(self.page_after(made))
                editor.refuse(refusal)
            else:
                if IS_POPUP_VAR in request.GET:
                    label = self.choice_labels(request, [saved])[saved.id]
                    return render(request, "staff/picked.html", {"record": saved, "label": label})
                messages.success(request, f"Saved {self.label(saved)}.")
                return redirect(self.page_after(saved))

        form = {"editor": editor, "seen": seen, "may_save": may_save and layout, "save": self.save_label}
        context = form | (extra_context or {})
        if record:
            return self.render_record(request, record, **context)
        return render_page(
            request,
            self.change_form_template,
            self.add_from_picker or f"Add {self.opts.verbose_name}",
            **context,
        )

    def _references(self) -> dict[str, Any]:
        fields = {field.attname: field for field in self.opts.concrete_fields}
        return {path: fields[name].related_model for path, name in self.model.columns.items()}

    def _save(self, request: HttpRequest, record: Record | None, payload: Json, seen: str) -> Record:
        if record is None:
            if visible_record(self.model, request, seen):
                raise Conflict("alreadySaved", "This form has already been saved.")
            return self.create(request, payload | {"id": seen} if is_id(seen) else payload)
        refuse_if_stale(seen, self.state_of(record))
        self.update(request, record, payload)
        record.refresh_from_db()
        return record
