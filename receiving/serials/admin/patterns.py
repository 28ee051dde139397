"""The page on which a title gets its pattern, with the coming issues beside it."""

from itertools import chain, islice, takewhile

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from core import jsonio
from core.api import Verb
from core.errors import Invalid, Refusal
from core.jsonio import Json
from core.staff import actor_of, admin_url
from core.staff.base import refuse_if_stale
from core.staff.requests import render_page, visible_record
from receiving.models import Title
from receiving.serials import predicting, terms
from receiving.serials.admin.forms import PatternForm, errors_of
from receiving.serials.api import SERIALS
from receiving.serials.cards import explained, read_cards
from receiving.serials.mfhd.calendars import months_after
from receiving.serials.mfhd.issues import first_of, label
from receiving.serials.mfhd.patterns import PatternError
from receiving.serials.mfhd.prediction import following
from receiving.serials.models import Serial

_FEWEST_SHOWN, _MOST_SHOWN = 4, 370
_USUAL_INTERVAL = 30


def pattern_view(request: HttpRequest) -> HttpResponse:
    actor, serial_id = actor_of(request), request.GET.get("serial")
    actor.require(SERIALS.permission(Verb.UPDATE if serial_id else Verb.CREATE))
    serial = SERIALS.get(serial_id, actor=actor) if serial_id else None
    title = serial.title if serial else visible_record(Title, request, request.GET.get("title"))
    if title is None:
        raise Title.missing(request.GET.get("title", "")[:40])
    if reason := terms.why_unfit(title.line, title.line.order):
        raise Invalid("lineCannotHavePattern", reason)

    form = PatternForm(request.POST or None, initial=_initial(title, serial))
    if serial:
        form.fields["kind"].disabled = True
    else:
        del form.fields["replace_earlier"]
    if "previewing" in request.POST:
        return render(request, "serials/preview.html", _preview(form))
    if form.is_valid():
        try:
            serial = _save(request, form, title, serial)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, f"Saved the pattern of {serial}.")
            return redirect(admin_url(Serial, "change", serial.id))
    context = {"form": form, "seen": request.POST.get("seen") or (serial and serial.version) or ""}
    return render_page(request, "serials/pattern.html", f"Pattern of {title.name[:80]}", **context)


def _save(request: HttpRequest, form: PatternForm, title: Title, serial: Serial | None) -> Serial:
    with explained():
        document = jsonio.compact(**form.document(), titleId=title.id)
    if serial is None:
        created: Serial = SERIALS.create(document, actor=actor_of(request))
        return created
    refuse_if_stale(request.POST.get("seen", ""), str(serial.version))
    document |= {"held": serial.held, "_version": serial.version}
    earlier = form.cleaned_data["replace_earlier"]
    SERIALS.update(serial.id, document, actor=actor_of(request), replace_earlier=earlier)
    return serial


def _initial(title: Title, serial: Serial | None) -> Json:
    is_claimed = title.document.get("claimingActive")
    days = title.document.get("claimingInterval") if is_claimed else None if serial else _USUAL_INTERVAL
    if serial is None:
        start = terms.calendar_day(title.document.get("subscriptionFrom"))
        return {"claiming_interval": days, "first_date": start}
    # A change starts from the next issue, unless staff say otherwise.
    own = (each for each in read_cards([serial])[0].to_come() if each.pattern_text == serial.pattern_text)
    issue = next((each.issue for each in own), None) or serial.upcoming or predicting.first_of(serial)
    initial = {
        "kind": serial.kind,
        "claiming_interval": days,
        "days_to_arrive": serial.days_to_arrive,
        "months_ahead": serial.months_ahead,
        "open_ended": serial.is_open_ended,
        "first_date": issue.span and issue.span[0],
    }
    choices = serial.document.get("choices", {})
    if choices.get("pattern") != serial.pattern_text:
        return initial | {"pasted": serial.pattern_text, "pasted_issue": issue.marc}
    numbers = [first_of(issue.values[each.code]) for each in serial.pattern.numbering if not each.unit]
    names = ("number",) if choices.get("numbering") in ("year", "number") else ("volume", "number")
    return {**choices, **initial, **dict(zip(names, numbers, strict=False))}


def _preview(form: PatternForm) -> Json:
    """A year of issues, or why there are none."""
    if not form.is_valid():
        return {"reason": errors_of(form)}
    try:
        pattern, first = form.pattern_and_issue()
        assert first.span is not None
        end = months_after(first.span[0], 12)
        issues = enumerate(chain([first], () if pattern.is_irregular else following(pattern, first)))
        shown = takewhile(lambda e: e[0] < _FEWEST_SHOWN or bool(e[1].span and e[1].span[0] < end), issues)
        rows = [(label(pattern, e.values), e.span and e.span[0]) for _, e in islice(shown, _MOST_SHOWN)]
    except PatternError as error:
        return {"reason": str(error)}
    return {"rows": rows, "is_irregular": pattern.is_irregular}
