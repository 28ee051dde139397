"""A page of settings: one form, and no list."""

from collections.abc import Sequence
from typing import Any, ClassVar

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.shortcuts import redirect

from core import jsonio
from core.actors import Actor
from core.documents import Document
from core.errors import Refusal
from core.jsonio import Json
from core.staff.base import StaffAdmin, refuse_if_stale
from core.staff.editor import Editor, Section
from core.staff.requests import actor_of, render_page


class SettingsAdmin(StaffAdmin):
    to_read: ClassVar[str]
    to_save: ClassVar[Sequence[str]]
    shape: ClassVar[type[Document]]
    layout: ClassVar[Sequence[Section]]

    def read(self) -> Json:
        raise NotImplementedError

    def store(self, wanted: Json, present: Json, actor: Actor) -> None:
        raise NotImplementedError

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return actor_of(request).can(self.to_read)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        may_save = all(map(actor_of(request).can, self.to_save))
        if not self.has_view_permission(request) or (request.method == "POST" and not may_save):
            raise PermissionDenied
        present = self.read()
        editor = Editor(request, self.shape, self.layout, present, is_new=False, is_read_only=not may_save)
        state = jsonio.encode(present).decode()
        seen = request.POST.get("seen", "") if request.method == "POST" else state
        if request.method == "POST" and editor.is_valid():
            try:
                refuse_if_stale(seen, state)
                self.store(editor.edited(), present, actor_of(request))
            except Refusal as refusal:
                editor.refuse(refusal)
            else:
                messages.success(request, "Saved the settings.")
                return redirect(request.path)
        return render_page(
            request, "staff/record.html", self.title, editor=editor, seen=seen, may_save=may_save
        )
