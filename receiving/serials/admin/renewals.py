"""The list of subscriptions to decide on."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.errors import Invalid, Refusal
from core.ids import is_id
from core.staff import Table, actor_of, admin_url, link_to
from core.staff.requests import render_page, visible
from core.staff.tables import DASHBOARD_ROWS
from core.staff.times import shown_day
from finance_bridge.vendors.models import Organization
from receiving.serials import renewals, terms
from receiving.serials.admin.forms import RenewalForm, errors_of
from receiving.serials.documents import MAX_RENEWALS
from receiving.serials.models import Serial
from receiving.serials.prices import STEEP_RISE

_WARNING_DAYS = 90
_VIEWS = {"soon": ("Next 90 days", _WARNING_DAYS), "year": ("Next year", 366), "all": ("All", None)}


def renewals_view(request: HttpRequest) -> HttpResponse:
    actor, view = actor_of(request), request.GET.get("view", "")
    actor.require(renewals.SEE)
    view = view if view in _VIEWS else "soon"
    form = RenewalForm(request.POST or None)
    if request.method == "POST":
        try:
            messages.success(request, _decide(request, form))
        except Refusal as refusal:
            messages.error(request, f"Nothing was changed. {refusal}")
        else:
            return redirect(request.get_full_path())
    found = renewals.undecided(actor, within=_VIEWS[view][1])
    page = renewals.with_prices(found[:MAX_RENEWALS], actor)
    vendors = visible(Organization, request).in_bulk({each.line.order.vendor_id for each in page})
    context = {
        "rows": [(each, vendors.get(each.line.order.vendor_id, "")) for each in page],
        "more": max(len(found) - MAX_RENEWALS, 0),
        "ticked": [each.partition(":")[0] for each in request.POST.getlist("lines")],
        "views": [(name, label, name == view) for name, (label, _) in _VIEWS.items()],
        "form": form,
        "today": terms.today(),
        "steep": STEEP_RISE,
        "may_decide": actor.can(renewals.DECIDE),
    }
    return render_page(request, "serials/renewals.html", "Renewals", **context)


def _decide(request: HttpRequest, form: RenewalForm) -> str:
    ticked = (each.partition(":") for each in request.POST.getlist("lines")[:MAX_RENEWALS])
    seen, actor = (
        {line_id: ends[:10] or None for line_id, _, ends in ticked if is_id(line_id)},
        actor_of(request),
    )
    if not seen or not form.is_valid():
        raise Invalid("validationError", errors_of(form) or "Tick the subscriptions first.")
    said, these = form.cleaned_data, f"{len(seen)} subscription{'s' if len(seen) > 1 else ''}"
    if "renew" in request.POST:
        renewals.renew(seen, actor=actor, until=said["until"], note=said["note"])
        return f"Renewed {these}."
    if "cancel" in request.POST:
        renewals.cancel(seen, actor=actor, at_once=said["at_once"], note=said["note"])
        rest = "" if said["at_once"] else " Issues are expected to the end of the term."
        return f"Cancelled {these}.{rest} Remember to tell the vendor."
    if said["until"] is None and said["notice_days"] is None:
        raise Invalid("validationError", "Give the last day, the days of notice or both.")
    renewals.set_dates(seen, actor=actor, until=said["until"], notice_days=said["notice_days"])
    return f"Set the dates of {these}."


def dashboard_table(request: HttpRequest) -> Table:
    actor = actor_of(request)
    soon = renewals.with_prices(renewals.undecided(actor, within=_WARNING_DAYS)[:DASHBOARD_ROWS], actor)
    rows = [
        (
            link_to(each.line, each.line.title),
            "Ended: close it" if each.is_cancelled else shown_day(each.deadline),
            "" if each.rise is None else f"{each.rise:+}%",
        )
        for each in soon
    ]
    headers = ("Subscription", "Cancel by", "Price rise")
    return Table("Renewals to decide", headers, rows, [("See all", admin_url(Serial, "renewals"))])
