"""Staff pages of locations, of what they lie in, and of inventory's short lists."""

from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from core.jsonio import Json, compact
from core.records import Record
from core.staff import Input, ResourceAdmin, Section
from core.staff.references import the_only
from inventory_bridge import models
from inventory_bridge.api.types import LOCATIONS, PLACES, TYPES


@admin.register(models.Location)
class LocationAdmin(ResourceAdmin):
    resource = LOCATIONS
    menu = ("Set-up", "shelves", 2)
    add_from_picker = "Add location"
    list_display = ("name", "code", "library")
    list_select_related = ("library",)
    ordering = ("name",)
    searches = ('name all "{}*" or code=="{}*"',)
    layout = (
        Section(
            "",
            [
                *("name", "code", "libraryId", Input("primaryServicePoint", "Service point")),
                Input("isActive", "Active", default=True),
                Input("description", is_long=True),
            ],
        ),
    )

    def new_document(self, request: HttpRequest) -> Json:
        library, desk = (the_only(model, request) for model in (models.Library, models.ServicePoint))
        return super().new_document(request) | compact(libraryId=library, primaryServicePoint=desk)

    def create(self, request: HttpRequest, payload: Json) -> Record:
        return super().create(request, _completed(payload))

    def update(self, request: HttpRequest, record: Any, payload: Json) -> None:
        super().update(request, record, _completed(payload))


def _completed(location: Json) -> Json:
    """The library implies the campus and the institution."""
    campus = models.Library.objects.find(location["libraryId"]).campus
    points = dict.fromkeys([*location.get("servicePointIds", ()), location["primaryServicePoint"]])
    return location | {
        "campusId": campus.id,
        "institutionId": campus.institution_id,
        "servicePointIds": list(points),
    }


def _register(model: type[Record], icon: str, *inputs: Input | str) -> None:
    columns: Sequence[str] = [name for name in ("name", "code") if name in model.columns]
    members = {
        "resource": next(each for each in (*PLACES, *TYPES) if each.model is model),
        "menu": ("Lists", icon, 30),
        "layout": [Section("", [*columns, *inputs])],
        "list_display": columns,
        "ordering": ["name"],
    }
    admin.site.register(model, type(f"{model.__name__}Admin", (ResourceAdmin,), members))


_register(models.Institution, "apartment")
_register(models.Campus, "location_city", "institutionId")
_register(models.Library, "local_library", "campusId")
_register(models.ServicePoint, "desk", Input("discoveryDisplayName", "Name shown to readers"))
_register(models.MaterialType, "menu_book")
_register(models.LoanType, "timer")
_register(models.InstanceType, "article")
_register(models.InstanceStatus, "flag")
_register(models.IdentifierType, "tag")
_register(models.ContributorNameType, "badge")
