"""Staff pages of acquisition units and their members."""

from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from acqunits.api import MEMBERSHIPS, UNITS
from acqunits.models import Membership, Unit
from core.staff import Action, Input, ResourceAdmin, Section, Table, admin_url, link_to
from core.staff.requests import visible
from core.staff.tables import add_button

UNITS_INPUT = Input("acqUnitIds", "Acquisition units", refers_to=Unit)


class DeletedFilter(admin.SimpleListFilter):
    title = "deleted units"
    parameter_name = "deleted"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("shown", "Show deleted units")]

    def choices(self, changelist: Any) -> Any:
        hidden, shown = super().choices(changelist)
        return [{**hidden, "display": "Hide deleted units"}, shown]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset if self.value() else queryset.filter(is_deleted=False)


RESTORE = Action(
    name="restore",
    label="Restore",
    done="Restored",
    permissions=["acquisitions-units.units.item.put"],
    applies_to=lambda unit: unit.is_deleted,
    run=lambda unit, answers, actor: UNITS.update(
        unit.id, unit.as_json() | {"isDeleted": False}, actor=actor
    ),
)


@admin.register(Unit)
class UnitAdmin(ResourceAdmin):
    resource = UNITS
    menu = ("Set-up", "groups", 10)
    list_display = (
        "name",
        "protect_create",
        "protect_read",
        "protect_update",
        "protect_delete",
        "is_deleted",
    )
    list_filter = (DeletedFilter,)
    ordering = ("name",)
    record_actions = (RESTORE,)
    layout = (
        Section("Unit", ["name", Input("description", is_long=True)]),
        Section(
            "Only members may",
            [Input(f"protect{verb}", verb) for verb in ("Create", "Read", "Update", "Delete")],
        ),
    )

    def facts(self, request: HttpRequest, record: Unit) -> Sequence[tuple[str, object]]:
        return [("Status", "Deleted")] if record.is_deleted else []

    def tables(self, request: HttpRequest, record: Unit) -> Sequence[Table]:
        members = visible(Membership, request).filter(unit=record).select_related("user")
        adding = add_button(request, "Add a member", Membership, unit=record.id)
        rows = [(link_to(each, each.user),) for each in members]
        return [Table("Members", ("User",), rows, adding, is_whole=True)]


@admin.register(Membership)
class MembershipAdmin(ResourceAdmin):
    resource = MEMBERSHIPS
    list_display = ("user", "unit")
    list_select_related = ("user", "unit")
    searches = ('user.username=="{}*"', 'unit.name all "{}*"')
    layout = (Section("", [Input("acquisitionsUnitId", "Unit"), "userId"]),)
    prefilled = {"unit": "acquisitionsUnitId"}

    def page_after(self, record: Membership) -> str:
        return admin_url(Unit, "change", record.unit_id)
