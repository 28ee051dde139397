"""Where things are: a location lies in a library, on a campus, of an institution."""

from django.db import models

from core.records import Stored
from inventory_bridge.models.types import Coded


class Institution(Coded):
    pass


class Campus(Coded):
    institution = models.ForeignKey(Institution, models.PROTECT, related_name="campuses")

    columns = {**Coded.columns, "institutionId": "institution_id"}

    class Meta(Coded.Meta):
        verbose_name_plural = "campuses"


class Library(Coded):
    campus = models.ForeignKey(Campus, models.PROTECT, related_name="libraries")

    columns = {**Coded.columns, "campusId": "campus_id"}

    class Meta(Coded.Meta):
        verbose_name_plural = "libraries"


class ServicePoint(Coded):
    is_pickup_location = Stored[bool]("pickupLocation", default=False)


class Location(Coded):
    institution = models.ForeignKey(Institution, models.PROTECT, related_name="locations")
    campus = models.ForeignKey(Campus, models.PROTECT, related_name="locations")
    library = models.ForeignKey(Library, models.PROTECT, related_name="locations")
    service_point = models.ForeignKey(ServicePoint, models.PROTECT, related_name="locations")

    is_active = Stored[bool]("isActive", default=True)

    columns = {
        **Coded.columns,
        "institutionId": "institution_id",
        "campusId": "campus_id",
        "libraryId": "library_id",
        "primaryServicePoint": "service_point_id",
    }
