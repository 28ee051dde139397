"""The set-up page of an empty library."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from config._staff.founding import Answers, found_library, is_empty
from core.actors import EVERYTHING
from core.controls.models import Controls
from core.errors import Refusal
from core.locale._inputs import REGION
from core.locale.models import Locale
from core.staff import Input, Rows, Section, actor_of
from core.staff.editor import Editor
from core.staff.requests import render_page, staff_view

SKIPPED = "set_up_skipped"


class _Date(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")


_LAYOUT: list[Section | Rows] = [
    Section("The library", [Input("name", "Library's name"), Input("address", is_long=True)]),
    Section("Money and time", [*REGION, Input("firstDay", "First day of this fiscal year", field=_Date)]),
    Rows(
        "Funds",
        "funds",
        [
            Input("name", "Fund", "Such as Books"),
            Input("amount", "Amount for this year"),
            Input("account", "Account in the accounts office", "Left empty, it is the fund's code"),
        ],
        "Add another fund",
        offers_one=True,
    ),
    Section(
        "For the first order",
        [Input("location", help="Where new copies go"), Input("vendor", help="Whom you buy from most")],
    ),
]
_CONTROLS = Section(
    "Controls",
    [
        Input(
            "strictness",
            "When a slip could be costly",
            "Such as an invoice that is entered twice",
            choices=[("usual", "Warn"), ("strict", "Refuse"), ("off", "Say nothing")],
            default="usual",
        )
    ],
)


def form(request: HttpRequest, *, is_submitted: bool = False) -> Editor:
    locale = Locale.current()
    new_year = timezone.localdate(timezone=locale.zone).replace(month=1, day=1)
    offered = {**locale.settings, **locale.library, "firstDay": new_year, "location": "Main stacks"}
    # Controls that were chosen one by one are not overruled.
    layout = [*_LAYOUT, _CONTROLS] if Controls.current().is_new else _LAYOUT
    editor = Editor(request, Answers, layout, offered, is_submitted=is_submitted)
    if is_submitted:
        _read_amounts_in_the_chosen_language(editor)
    return editor


def _read_amounts_in_the_chosen_language(editor: Editor) -> None:
    chosen = {key: editor.form.data.get(key, "").strip() for key in ("locale", "currency")}
    mark = Locale(document=chosen).decimal_mark
    rows: Any = next(block.formset for block in editor.blocks if block.formset is not None)
    for row in rows:
        row.fields["amount"].mark = mark


@staff_view
def set_up(request: HttpRequest) -> HttpResponse:
    if not actor_of(request).can(EVERYTHING):
        raise PermissionDenied
    if not is_empty():
        messages.info(request, "The library has been set up already.")
        return redirect("admin:index")
    if "skip" in request.POST:
        request.session[SKIPPED] = True
        return redirect("admin:index")
    editor = form(request, is_submitted=request.method == "POST")
    if request.method == "POST" and editor.is_valid():
        try:
            found_library(editor.edited(), actor=actor_of(request))
        except Refusal as refusal:
            editor.refuse(refusal)
        else:
            messages.success(request, "The library is set up, and its funds can be ordered from.")
            return redirect("admin:index")
    return render_page(request, "quire/set_up.html", "Set up the library", editor=editor)
