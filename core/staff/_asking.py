"""Under a control that warns, a staff page undoes its operation and asks before it goes on."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.contrib import admin, messages
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from core import controls
from core.documents import MAX_REPORTED_PROBLEMS
from core.errors import Invalid, Problem
from core.jsonio import Json
from core.operations import last_word
from core.staff.words import plain

# Form fields: the controls whose warnings the user has accepted, and the button that declines.
ACCEPTED, DECLINED = "accepted_warnings", "declined_warnings"
MAX_REMARKS = 50


class Unconfirmed(Exception):
    """An operation was undone for its warnings. An action says which records to send again, and where."""

    def __init__(self, warnings: Iterable[Problem]) -> None:
        super().__init__()
        self.warnings = list(warnings)
        self.ids: list[str] = []
        self.target = ""


@contextmanager
def asking(request: HttpRequest) -> Iterator[None]:
    """Warnings are accepted by control, since a message may name a number that each attempt draws anew."""
    accepted = request.POST.getlist(ACCEPTED)

    def ask() -> None:
        if DECLINED in request.POST:
            raise Invalid("notConfirmed", "You chose not to go on.")
        if warnings := listener.questions(unless=accepted):
            raise Unconfirmed(warnings)

    with controls.listening() as listener, last_word(ask):
        yield
    remarks = listener.remarks()
    for each in remarks[:MAX_REMARKS]:
        address = _address(each)
        link = (
            format_html(' <a class="q-link" href="{}">See {}</a>', address, each.related) if address else ""
        )
        messages.warning(request, format_html("{}{}", plain(each.message, request), link))
    if len(remarks) > MAX_REMARKS:
        messages.warning(
            request, f"There are {len(remarks) - MAX_REMARKS} more such warnings in the history."
        )


def question(request: HttpRequest, unconfirmed: Unconfirmed) -> Json:
    """What the page that asks shows: the warnings, and the form as it was sent."""
    sent = dict(request.POST.lists())
    sent.pop("csrfmiddlewaretoken", None)
    sent[ACCEPTED] = list(
        dict.fromkeys([*sent.get(ACCEPTED, ()), *(each.code for each in unconfirmed.warnings)])
    )
    if unconfirmed.ids:
        sent |= {"ids": unconfirmed.ids, "confirmed": [""]}
    shown = unconfirmed.warnings[:MAX_REPORTED_PROBLEMS]
    return {
        "warnings": [(controls.CONTROLS[each.code].label, each, _address(each)) for each in shown],
        "more": len(unconfirmed.warnings) - len(shown),
        "sent": [(name, value) for name, values in sent.items() for value in values],
        "files": {name: str(file) for name, file in request.FILES.items()},
        "target": unconfirmed.target or request.get_full_path(),
    }


def _address(warning: Problem) -> str:
    """The page of the related record, unless that was made by the operation and went with it."""
    record = warning.related
    if record is None or not admin.site.is_registered(model := type(record)):
        return ""
    if not model._base_manager.filter(id=record.id).exists():
        return ""
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_change", args=[record.id])
