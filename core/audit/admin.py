"""The staff log: who changed what and when, as far as the reader may see it."""

from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import partial, reduce
from operator import or_
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import CASCADE, Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.text import capfirst

from core.access import Reader
from core.accounts.models import User
from core.audit._reading import TO_READ, audited_models, entries, events_for_reader, readable_kinds
from core.audit.models import Action, AuditEvent
from core.ids import is_id
from core.staff import Table, actor_of
from core.staff._exports import export
from core.staff.base import StaffAdmin
from core.staff.changes import NAMING, Teller
from core.staff.requests import render_page
from core.staff.times import moment

_HEADERS = ("When", "Who", "Record", "What")
PAGE_SIZE = 50
_DAY = forms.DateInput({"type": "date"})


class Search(forms.Form):
    q = forms.CharField(label="Record", help_text="Part of its name, code or number", max_length=300)
    who = forms.CharField(help_text="A username", max_length=500)
    kind = forms.ChoiceField()
    action = forms.ChoiceField(choices=[("", ""), *Action.choices])
    first = forms.DateField(label="From", widget=_DAY)
    last = forms.DateField(label="To", widget=_DAY)
    older = forms.IntegerField(widget=forms.HiddenInput, min_value=0, max_value=2**63 - 1)

    def __init__(self, data: Any, kinds: list[str]) -> None:
        super().__init__(data)
        for field in self.fields.values():
            field.required = False
        labels = [(kind, str(capfirst(audited_models()[kind]._meta.verbose_name))) for kind in kinds]
        self.fields["kind"].choices = [("", ""), *sorted(labels, key=lambda each: each[1])]  # type: ignore[attr-defined]

    def narrow(self, events: QuerySet[AuditEvent]) -> QuerySet[AuditEvent]:
        tests: dict[str, Callable[[Any], Q]] = {
            "q": _about,
            "who": _done_by,
            "action": lambda action: Q(action=action),
            "first": lambda day: Q(at__gte=_midnight(day)),
            "last": lambda day: Q(at__lt=_midnight(day) + timedelta(days=1)),
            "older": lambda event: Q(id__lt=event),
        }
        return events.filter(
            *(test(asked) for name, test in tests.items() if (asked := self.cleaned_data[name]))
        )


def _midnight(day: date) -> datetime:
    return datetime.combine(
        min(max(day, date(1970, 1, 1)), date(9000, 1, 1)), time.min, timezone.get_current_timezone()
    )


def _about(typed: str) -> Q:
    """An id also finds the record's parts, such as a user's permissions or a vendor's bank details."""
    if not is_id(typed):
        return reduce(or_, (Q(**{f"snapshot__{member}__icontains": typed}) for member in NAMING))
    ids = [typed]
    for kind in AuditEvent.objects.filter(record_id=typed).values_list("kind", flat=True).distinct():
        model = audited_models().get(kind)
        for part in model._meta.related_objects if model else ():
            related: Any = part.related_model
            if part.on_delete is CASCADE and getattr(related, "audit_kind", None):
                ids += related._base_manager.filter(**{part.field.name: typed}).values_list("id", flat=True)
    return Q(record_id__in=ids)


def _done_by(username: str) -> Q:
    present = User.objects.filter(username__iexact=username).values_list("id", flat=True)
    gone = AuditEvent.objects.filter(
        kind=User.audit_kind or "", action=Action.DELETE, snapshot__username__iexact=username
    )
    return Q(user_id__in=[*present, *gone.values_list("record_id", flat=True)])


def _cells(reader: Reader, events: list[AuditEvent], *, for_file: bool = False) -> list[tuple[object, ...]]:
    teller = Teller(shown := entries(events, reader), reader)
    return [
        (
            moment(each.event.at),
            teller.who(each),
            teller.record(each),
            "\n".join(teller.what(each)) if for_file else teller.lines(each),
        )
        for each in shown
    ]


@admin.register(AuditEvent)
class AuditLog(StaffAdmin):
    title = "Audit log"
    menu = ("Money", "history", 90)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return actor_of(request).can(TO_READ)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        reader = Reader(actor_of(request))
        search = Search(request.GET, kinds := readable_kinds(reader))
        events = AuditEvent.objects.none()
        if search.is_valid():
            events = events_for_reader(reader, [kind] if (kind := search.cleaned_data["kind"]) else kinds)
            events = search.narrow(events).order_by("-id")
        if file_format := request.GET.get("format"):
            return export(self.title, file_format, _HEADERS, events, partial(_cells, reader, for_file=True))
        found = list(events[: PAGE_SIZE + 1])
        table = Table("Newest first", _HEADERS, _cells(reader, found[:PAGE_SIZE]), style="q-log")
        query = request.GET.dict()
        table.links = [
            (f"Export as {name}", "?" + urlencode(query | {"format": ending}))
            for name, ending in (("CSV", "csv"), ("Excel", "xlsx"))
        ]
        if len(found) > PAGE_SIZE:
            table.links.insert(0, ("Older", "?" + urlencode(query | {"older": found[PAGE_SIZE - 1].id})))
        return render_page(request, "staff/audit_log.html", self.title, search=search, table=table)
