"""The page of one record, and the buttons that act on it or on many in the list."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from unfold.forms import ActionForm

from core.audit._reading import TO_READ
from core.audit.models import AuditEvent
from core.ids import is_id
from core.records import Record
from core.staff import _bulk
from core.staff.actions import Action, shown_at
from core.staff.editor import Editor, Section
from core.staff.lists import ListAdmin
from core.staff.requests import actor_of, admin_url, render_page
from core.staff.tables import Table
from core.staff.words import MESSAGE_HEADINGS, plain
from core.times import now_text

MAX_SELECTED = 1000


class _ActionForm(ActionForm):  # type: ignore[misc]
    shown_at = forms.CharField(required=False, initial=now_text, widget=forms.HiddenInput, label="")


class RecordAdmin(ListAdmin):
    """Records that staff read and act on. `ResourceAdmin` adds a form."""

    record_actions: ClassVar[Sequence[Action]] = ()

    action_form = _ActionForm
    change_form_template: ClassVar[str] = "staff/record.html"

    # What a subclass may change

    def record_for(self, request: HttpRequest, record_id: str) -> Any:
        rows: Any = self.get_queryset(request)
        return rows.find(record_id)

    def facts(self, request: HttpRequest, record: Any) -> Sequence[tuple[str, object]]:
        """What the page says about the record above its form."""
        return ()

    def tables(self, request: HttpRequest, record: Any) -> Sequence[Table]:
        return ()

    def links(self, request: HttpRequest, record: Any) -> Sequence[tuple[str, str]]:
        return ()

    def is_busy(self, record: Any) -> bool:
        """Whether a job is at work on it, so that its page should reload itself."""
        return False

    def all_actions(self) -> Sequence[Action]:
        return self.record_actions

    # The page

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: Any = None,
    ) -> HttpResponse:
        if object_id is None or request.method == "POST":
            raise PermissionDenied
        return self.render_record(request, self.record_for(request, object_id))

    def render_record(self, request: HttpRequest, record: Any, **context: Any) -> HttpResponse:
        context |= {
            "facts": [
                (label, plain(value, request) if label in MESSAGE_HEADINGS and type(value) is str else value)
                for label, value in self.facts(request, record)
                if value not in (None, "")
            ],
            "opts": self.opts,
            "original": record,
            "list_link": (self.list_title, admin_url(self.model)),
            "is_busy": self.is_busy(record),
            "tables": self.tables(request, record),
            "links": [*self.links(request, record), *_history_link(request, record)],
            "buttons": [
                (action, admin_url(self.model, "act", action.name, ids=record.id, shown_at=now_text()))
                for action in self._actions(request)
                if action.applies_to(record)
            ],
        }
        return render_page(request, self.change_form_template, self.label(record), **context)

    # Actions

    def own_pages(self) -> dict[str, Callable[..., HttpResponse]]:
        return super().own_pages() | {"do/<slug:name>/act/": self.action_view}

    def _actions(self, request: HttpRequest) -> list[Action]:
        return [action for action in self.all_actions() if action.is_open_to(actor_of(request))]

    def get_actions(self, request: HttpRequest, *args: Any, **kwargs: Any) -> dict[str, Any]:
        actions = self._actions(request)
        own = {each.name: (partial(_act_on_selected, each), each.name, each.label) for each in actions}
        return own | super().get_actions(request)

    def action_view(self, request: HttpRequest, name: str) -> HttpResponse:
        action = next((each for each in self._actions(request) if each.name == name), None)
        if action is None:
            raise PermissionDenied
        ids = [each for each in request.POST.getlist("ids") or request.GET.getlist("ids") if is_id(each)]
        return self.act(request, action, list(self.get_queryset(request).filter(pk__in=ids)))

    def act(self, request: HttpRequest, action: Action, records: list[Record]) -> HttpResponse:
        back = admin_url(self.model, "change", records[0].id) if len(records) == 1 else admin_url(self.model)
        action = action.for_records(records)
        asks = bool(action.question or action.inputs)
        is_confirmed = request.method == "POST" and (not asks or "confirmed" in request.POST)
        editor = Editor(request, action.shape, [Section("", action.inputs)], {}, is_submitted=is_confirmed)
        if not records:
            return redirect(back)
        if is_confirmed and editor.is_valid():
            if len(records) > _bulk.AT_ONCE and not request.FILES:
                job = _bulk.start(request, action, records)
                messages.info(request, f"“{action.label}” runs in the background. You can leave this page.")
                return redirect(admin_url(type(job), "change", job.id))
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
        context = {
            "action": action,
            "records": records,
            "names": [self.label(each) for each in records],
            "editor": editor,
            "back": back,
        }
        target = admin_url(self.model, "act", action.name, shown_at=shown_at(request))
        return render_page(request, "staff/action.html", action.label, target=target, **context)


def _history_link(request: HttpRequest, record: Record) -> list[tuple[str, str]]:
    is_offered = record.audit_kind and actor_of(request).can(TO_READ)
    return [("History", admin_url(AuditEvent, q=record.id))] if is_offered else []


def _act_on_selected(
    action: Action, pages: RecordAdmin, request: HttpRequest, rows: QuerySet[Any]
) -> HttpResponse | None:
    records = list(rows[: MAX_SELECTED + 1])
    if len(records) > MAX_SELECTED:
        messages.error(request, f"Select at most {MAX_SELECTED:,} at a time.")
        return None
    return pages.act(request, action, records)
