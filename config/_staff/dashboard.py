"""The dashboard: the user's to-do list. In a new library an administrator's leads with setting it up."""

from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from config._staff import set_up, upkeep
from config._staff.founding import is_empty
from core.accounts.models import User
from core.actors import EVERYTHING
from core.jsonio import Json
from core.locale.models import Locale
from core.staff import Table, actor_of, admin_url, navigation
from core.staff.tables import add_button
from finance_bridge.models import Budget, FiscalYear, Fund, Ledger
from finance_bridge.vendors.models import Organization
from inventory_bridge.models import Location
from orders.models import PurchaseOrder

_NEEDED = {
    Location: "Add a location",
    Organization: "Add a vendor",
    FiscalYear: "Add a fiscal year",
    Ledger: "Add a ledger",
    Fund: "Add a fund",
    Budget: "Give a fund its budget",
    PurchaseOrder: "Make the first order",
}


def dashboard(request: HttpRequest, context: Json) -> Json:
    context = navigation.dashboard(request, context)
    context["links"] = add_button(request, "New order", PurchaseOrder)
    context["is_idle"] = all(table.style == "q-chart" for table in context["shown"])
    if not actor_of(request).can(EVERYTHING):
        return context
    is_new = is_empty()
    if is_new and not request.session.get(set_up.SKIPPED):
        return context | {"editor": set_up.form(request)}
    context["shown"] += upkeep.tables()
    links = [("Set up on one page", reverse("admin:set-up"))] if is_new else []
    if left := _steps_left():
        rows = [[format_html('<a class="q-link" href="{}">{}</a>', address, step)] for step, address in left]
        checklist = Table("Getting started", ["Left to do"], rows, links, style="q-checklist")
        context |= {"shown": [checklist, *context["shown"]], "is_idle": False, "links": []}
    return context


def _steps_left() -> list[tuple[str, str]]:
    left = [(step, admin_url(model, "add")) for model, step in _NEEDED.items() if not model.objects.exists()]
    if not left:
        # A library at work is not reminded of what it can do without.
        return []
    if not Locale.current().library.get("name"):
        left.insert(0, ("Give the library's name, currency and time zone", admin_url(Locale)))
    if not User.objects.all()[1:].exists():
        left.append(("Add your colleagues", admin_url(User, "add")))
    return left
