from typing import IO, Any

from config.sheets._rows import already_there, columns_for, is_active, load_rows, named
from core.actors import Actor
from core.api import Resource, Verb
from core.errors import Invalid
from core.files.loading import Load
from core.files.sheets import Row
from core.files.uploads import Uploads
from core.jsonio import pick
from core.locale.models import Locale
from inventory_bridge.api.types import PLACES
from inventory_bridge.models import Library, Location

INSTITUTIONS, CAMPUSES, LIBRARIES, SERVICE_POINTS, LOCATIONS = PLACES
COLUMNS = columns_for(
    "Location",
    {
        "library": ("Library", "Branch"),
        "campus": ("Campus",),
        "institution": ("Institution",),
        "desk": ("Service point", "Desk"),
        "discoveryDisplayName": ("Public name", "Display name"),
    },
)


def import_locations(file: IO[bytes], load: Load) -> None:
    load.actor.require(UPLOADS.permission)
    load_rows(file, load, COLUMNS, lambda row, warnings: _Places(row, warnings, load.actor).add_location())


UPLOADS = Uploads(import_locations, LOCATIONS.permission(Verb.CREATE))


class _Places:
    """A location lies in a library, on a campus, of an institution. Those that are missing are added."""

    def __init__(self, row: Row, warnings: list[str], actor: Actor) -> None:
        self.row, self.warnings, self.actor = row, warnings, actor

    def add_location(self) -> str:
        row = self.row
        if there := already_there(Location, row, self.actor):
            if "library" in row and self._find(LIBRARIES, "library") != there.library:
                raise Invalid("notUnique", f"The code {there.code} belongs to a location in {there.library}.")
            return ""
        library = self._library()
        location = pick(row, "code", "name", "description", "discoveryDisplayName") | {
            "isActive": is_active(row),
            "libraryId": library.id,
            "campusId": library.campus_id,
            "institutionId": library.campus.institution_id,
            "primaryServicePoint": (desk := self._desk(library)),
            "servicePointIds": [desk],
        }
        LOCATIONS.create(location, actor=self.actor)
        return f"Added in {library}."

    def _library(self) -> Library:
        library: Library | None = self._find(LIBRARIES, "library")
        if library is None:
            if (campus := self._find(CAMPUSES, "campus")) is None:
                institution = self._find(INSTITUTIONS, "institution") or self._add(
                    INSTITUTIONS, "institution"
                )
                campus = self._add(CAMPUSES, "campus", institutionId=institution.id)
            library = self._add(LIBRARIES, "library", campusId=campus.id)
        if "campus" in self.row and self._find(CAMPUSES, "campus") != library.campus:
            raise Invalid("invalidValue", f"The library {library} is on the campus {library.campus}.")
        return library

    def _desk(self, library: Library) -> str:
        """Unless one is named: that of the library's other locations, or else one named after the library."""
        if "desk" not in self.row and (beside := library.locations.order_by("created_at").first()):
            return str(beside.service_point_id)
        name = self.row.setdefault("desk", library.name)
        desk = self._find(SERVICE_POINTS, "desk") or self._add(
            SERVICE_POINTS, "desk", discoveryDisplayName=name
        )
        return str(desk.id)

    def _find(self, resource: Resource[Any], column: str) -> Any:
        places = named(resource.model, self.actor)
        if column in self.row:
            return places.find(self.row[column])
        if len(places.rows) > 1:
            raise Invalid("missingValue", f"It names no {places.noun}, and there are several.")
        return places.rows.first()

    def _add(self, resource: Resource[Any], column: str, **members: str) -> Any:
        name = self.row.get(column) or Locale.current().library.get("name") or "Main"
        self.warnings.append(f"The {resource.model._meta.verbose_name} {name} was added too.")
        return resource.create({"name": name, "code": name, **members}, actor=self.actor)
