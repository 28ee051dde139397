"""For records whose name is not enough to decide by."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from core.records import Record
from core.staff.actions import Action
from core.staff.resources import ResourceAdmin


class ConfirmingAdmin(ResourceAdmin):
    def at_stake(self, request: HttpRequest, record: Any) -> Sequence[tuple[str, object]]:
        """What the page that asks before an action says of each record."""
        raise NotImplementedError

    def act(self, request: HttpRequest, action: Action, records: list[Record]) -> HttpResponse:
        page = super().act(request, action, records)
        if isinstance(page, TemplateResponse):
            stakes = [(each, self.at_stake(request, each)) for each in records]
            page.context_data = {
                **(page.context_data or {}),
                "stakes": stakes,
                "noun": self.opts.verbose_name,
            }
        return page
