"""Reference types and places."""

from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from core.documents import Document, Echoed, Id, Integer, Name, RecordDocument

TimeUnit = Literal["Minutes", "Hours", "Days", "Weeks", "Months"]


class NamedDocument(RecordDocument):
    name: Name
    source: str | None = None


class CodedDocument(NamedDocument):
    code: Name


class ContributorNameTypeDocument(NamedDocument):
    ordering: str | None = None


class SubjectSourceDocument(NamedDocument):
    code: str | None = None


class StatisticalCodeDocument(CodedDocument):
    statistical_code_type_id: Id


class InstanceDateTypeDocument(CodedDocument):
    display_format: dict[str, Any] | None = None


class InstitutionDocument(RecordDocument):
    name: Name
    code: Name
    is_shadow: bool = False


class CampusDocument(InstitutionDocument):
    institution_id: Id


class LibraryDocument(InstitutionDocument):
    campus_id: Id


class LocationDocument(InstitutionDocument):
    description: str | None = None
    discovery_display_name: str | None = None
    is_active: bool | None = None
    is_floating_collection: bool | None = None
    institution_id: Id
    campus_id: Id
    library_id: Id
    details: dict[str, Any] | None = None
    primary_service_point: Id
    service_point_ids: list[Id] = []
    institution: Echoed = None
    campus: Echoed = None
    library: Echoed = None
    primary_service_point_object: Echoed = None
    service_points: Echoed = None


class ShelfPeriod(Document):
    duration: Integer
    interval_id: TimeUnit = "Days"


class SlipChoice(Document):
    id: Id
    print_by_default: bool


class ServicePointDocument(RecordDocument):
    name: Name
    code: Name
    discovery_display_name: str
    description: str | None = None
    shelving_lag_time: Integer | None = None
    pickup_location: bool | None = None
    hold_shelf_expiry_period: ShelfPeriod | None = None
    hold_shelf_closed_library_date_management: Literal[
        "Keep_the_current_due_date",
        "Keep_the_current_due_date_time",
        "Move_to_the_end_of_the_previous_open_day",
        "Move_to_the_end_of_the_next_open_day",
        "Move_to_end_of_current_service_point_hours",
        "Move_to_beginning_of_next_open_service_point_hours",
    ] = "Keep_the_current_due_date"
    default_check_in_action_for_use_at_location: (
        Literal["Keep_on_hold_shelf", "Close_loan_and_return_item", "Ask_for_action"] | None
    ) = None
    staff_slips: list[SlipChoice] = []
    ecs_request_routing: bool = False


class HridSetting(Document):
    prefix: Annotated[str, StringConstraints(pattern=r"^[0-9a-zA-Z.-]{0,10}$")] | None = None
    start_number: Annotated[int, Field(ge=1, lt=10**11)]
    current_number: Echoed = None


class HridSettingsDocument(RecordDocument):
    instances: HridSetting
    holdings: HridSetting
    items: HridSetting
    common_retain_leading_zeroes: bool = True
