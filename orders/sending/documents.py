"""The shapes of FOLIO's export configurations and jobs. Members that Quire does not use are kept."""

from typing import Annotated, Literal
from zoneinfo import available_timezones

from pydantic import AfterValidator, BeforeValidator, Field

from core.documents import Id, Instant, Integer, Name, OpenDocument, OpenRecordDocument
from core.exchanges.routes import Address, Mailboxes, OneLine, Port
from core.exchanges.schedules import Clock
from core.files.text import folded
from finance_bridge.vendors.documents import EdiCodeType

ORDERING, CLAIMING = "EDIFACT_ORDERS_EXPORT", "CLAIMS"
SETTINGS = "exportTypeSpecificParameters.vendorEdiOrdersExportConfig"
BY_SERVER, BY_MAIL, BY_DOWNLOAD = "FTP", "Email", "File download"

ExportType = Literal["EDIFACT_ORDERS_EXPORT", "CLAIMS"]
Weekday = Literal["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"]
Method = Annotated[
    Literal["FTP", "Email", "File download"],
    BeforeValidator(lambda text: BY_MAIL if folded(str(text)) == "email" else text),
]


def _known_zone(name: str) -> str:
    if name not in available_timezones():
        raise ValueError("expected a time zone such as Europe/Paris")
    return name


class EdiConfig(OpenDocument):
    account_no_list: list[str] = []
    default_acquisition_methods: list[Id] = []
    edi_naming_convention: OneLine | None = None
    lib_edi_code: OneLine | None = None
    lib_edi_type: EdiCodeType | None = None
    vendor_edi_code: OneLine | None = None
    vendor_edi_type: EdiCodeType | None = None
    support_invoice: bool = False


class EdiFtp(OpenDocument):
    server_address: Address | None = None
    ftp_port: Port | None = None
    ftp_format: Literal["SFTP", "FTPS", "FTP"] | None = None
    ftp_conn_mode: Literal["Passive", "Active"] | None = None
    username: OneLine | None = None
    password: OneLine | None = None
    order_directory: OneLine | None = None
    invoice_directory: OneLine | None = None
    write_directly: bool | None = None


class EdiEmail(OpenDocument):
    email_from: Mailboxes | None = None
    email_to: Mailboxes | None = None
    email_bcc: Mailboxes | None = None


class ScheduleParameters(OpenDocument):
    schedule_period: Literal["NONE", "HOUR", "DAY", "WEEK", "MONTH", "EXACT_DATE"] | None = None
    schedule_frequency: Annotated[int, Field(ge=1, le=1000)] | None = None
    schedule_time: Clock | None = None
    schedule_day: Annotated[int, Field(ge=1, le=31)] | None = None
    scheduling_date: Instant | None = None
    week_days: list[Weekday] | None = None
    time_zone: Annotated[str, AfterValidator(_known_zone)] | None = None


class EdiSchedule(OpenDocument):
    enable_scheduled_export: bool = False
    schedule_parameters: ScheduleParameters | None = None
    all_new_purchases: bool | None = None


class VendorSettings(OpenDocument):
    vendor_id: Id
    config_name: Name
    export_config_id: Id | None = None
    is_default_config: bool = False
    transmission_method: Method | None = None
    file_format: Literal["EDI", "PDF", "CSV"] = "EDI"
    edi_config: EdiConfig | None = None
    edi_ftp: EdiFtp | None = None
    edi_email: EdiEmail | None = None
    edi_schedule: EdiSchedule | None = None


class Parameters(OpenDocument):
    vendor_edi_orders_export_config: VendorSettings


class IntegrationDocument(OpenRecordDocument):
    type: ExportType
    export_type_specific_parameters: Parameters
    schedule_period: str = "NONE"
    schedule_frequency: Integer | None = None


class NamedSettings(OpenDocument):
    export_config_id: Id | None = None
    vendor_id: Id | None = None
    config_name: str | None = None


class JobParameters(OpenDocument):
    vendor_edi_orders_export_config: NamedSettings


class JobDocument(OpenRecordDocument):
    type: ExportType
    export_type_specific_parameters: JobParameters
    name: str | None = None
    status: Literal["SCHEDULED", "IN_PROGRESS", "SUCCESSFUL", "FAILED"] | None = None
    file_names: list[str] | None = None
    error_details: str | None = None
