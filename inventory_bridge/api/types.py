"""Reference types, places and HRID settings."""

from typing import Any

from core.api import READ_ONLY, Call, Resource, endpoint
from core.documents import Document
from core.errors import Invalid
from core.jsonio import Json
from core.records import R
from inventory_bridge import hrids, models
from inventory_bridge.documents import types as shapes


def _resource(
    path: str, model: type[R], key: str, document: type[Document] = shapes.NamedDocument, **options: Any
) -> Resource[R]:
    stem = f"inventory-storage.{path.replace('/', '.')}"
    return Resource(
        path=path, model=model, document=document, collection_key=key, permission_stem=stem, **options
    )


def _check_service_points(location: models.Location) -> None:
    if location.service_point_id not in location.document["servicePointIds"]:
        message = f"servicePointIds must include the primary service point, {location.service_point_id}."
        raise Invalid("validationError", message, field="servicePointIds")


def _check_hold_shelf(point: models.ServicePoint) -> None:
    if point.is_pickup_location != ("holdShelfExpiryPeriod" in point.document):
        message = "A pickup location needs a holdShelfExpiryPeriod, and no other service point may have one."
        raise Invalid("validationError", message, field="holdShelfExpiryPeriod")


LOCATIONS = _resource(
    "locations", models.Location, "locations", shapes.LocationDocument, before_save=_check_service_points
)
PLACES: list[Resource[Any]] = [
    _resource("location-units/institutions", models.Institution, "locinsts", shapes.InstitutionDocument),
    _resource("location-units/campuses", models.Campus, "loccamps", shapes.CampusDocument),
    _resource("location-units/libraries", models.Library, "loclibs", shapes.LibraryDocument),
    _resource(
        "service-points",
        models.ServicePoint,
        "servicepoints",
        shapes.ServicePointDocument,
        before_save=_check_hold_shelf,
    ),
    LOCATIONS,
]
TYPES: list[Resource[Any]] = [
    _resource("alternative-title-types", models.AlternativeTitleType, "alternativeTitleTypes"),
    _resource("call-number-types", models.CallNumberType, "callNumberTypes"),
    _resource("classification-types", models.ClassificationType, "classificationTypes"),
    _resource(
        "contributor-name-types",
        models.ContributorNameType,
        "contributorNameTypes",
        shapes.ContributorNameTypeDocument,
    ),
    _resource("contributor-types", models.ContributorType, "contributorTypes", shapes.CodedDocument),
    _resource(
        "electronic-access-relationships",
        models.ElectronicAccessRelationship,
        "electronicAccessRelationships",
    ),
    _resource("holdings-note-types", models.HoldingsNoteType, "holdingsNoteTypes"),
    _resource("holdings-sources", models.HoldingsSource, "holdingsRecordsSources"),
    _resource("holdings-types", models.HoldingsType, "holdingsTypes"),
    _resource("identifier-types", models.IdentifierType, "identifierTypes"),
    _resource("ill-policies", models.IllPolicy, "illPolicies"),
    _resource(
        "instance-date-types",
        models.InstanceDateType,
        "instanceDateTypes",
        shapes.InstanceDateTypeDocument,
        verbs=READ_ONLY,
    ),
    _resource("instance-formats", models.InstanceFormat, "instanceFormats", shapes.CodedDocument),
    _resource("instance-note-types", models.InstanceNoteType, "instanceNoteTypes"),
    _resource("instance-relationship-types", models.InstanceRelationshipType, "instanceRelationshipTypes"),
    _resource("instance-statuses", models.InstanceStatus, "instanceStatuses", shapes.CodedDocument),
    _resource("instance-types", models.InstanceType, "instanceTypes", shapes.CodedDocument),
    _resource("item-damaged-statuses", models.ItemDamagedStatus, "itemDamageStatuses"),
    _resource("item-note-types", models.ItemNoteType, "itemNoteTypes"),
    _resource("loan-types", models.LoanType, "loantypes"),
    _resource("material-types", models.MaterialType, "mtypes"),
    _resource("modes-of-issuance", models.ModeOfIssuance, "issuanceModes"),
    _resource("nature-of-content-terms", models.NatureOfContentTerm, "natureOfContentTerms"),
    _resource("statistical-code-types", models.StatisticalCodeType, "statisticalCodeTypes"),
    _resource(
        "statistical-codes", models.StatisticalCode, "statisticalCodes", shapes.StatisticalCodeDocument
    ),
    _resource("subject-sources", models.SubjectSource, "subjectSources", shapes.SubjectSourceDocument),
    _resource("subject-types", models.SubjectType, "subjectTypes"),
]

_HRIDS = "hrid-settings-storage/hrid-settings"


@endpoint("GET", _HRIDS, "inventory-storage.hrid-settings.item.get", answer=shapes.HridSettingsDocument)
def read_hrid_settings(call: Call) -> Json:
    """Read how instances, holdings and items are numbered"""
    return hrids.read_settings()


@endpoint(
    "PUT", _HRIDS, "inventory-storage.hrid-settings.item.put", body=shapes.HridSettingsDocument, status=204
)
def change_hrid_settings(call: Call) -> None:
    """Change how instances, holdings and items are numbered"""
    hrids.change_settings(call.body, actor=call.actor)


ROUTES = [*PLACES, *TYPES, read_hrid_settings, change_hrid_settings]
