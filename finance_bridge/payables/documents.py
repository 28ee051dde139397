from typing import Literal

from pydantic import Field

from core.documents import Document, Id, Instant, Name, OpenDocument, RecordDocument
from core.exchanges.routes import Address, OneLine, Port
from core.exchanges.schedules import Clock

JSON, XML, CSV = "Application/json", "Application/xml", "Text/csv"

Weekday = Literal["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
ColumnName = Literal[
    "Voucher number",
    "Voucher date",
    "Voucher amount",
    "Currency",
    "Status",
    "Vendor",
    "Vendor address",
    "Accounting code",
    "Vendor account",
    "Invoice number",
    "Quire's invoice number",
    "Invoice date",
    "Invoice currency",
    "Exchange rate",
    "Terms",
    "Note",
    "Enclosure needed",
    "Batch group",
    "Account",
    "Funds",
    "Amount",
    "Debit",
    "Credit",
    "Fixed text",
]


class Column(Document):
    value: ColumnName
    heading: Name | None = None
    text: OneLine | None = None


class ConfigurationDocument(RecordDocument):
    batch_group_id: Id
    format: Literal["Application/json", "Application/xml", "Text/csv"] = "Application/json"
    enable_scheduled_export: bool = False
    start_time: Clock | None = None
    weekdays: list[Weekday] = []
    upload_uri: Address | None = Field(default=None, alias="uploadURI")
    upload_directory: OneLine | None = None
    ftp_format: Literal["SFTP", "FTPS", "FTP"] | None = None
    ftp_port: Port | None = None
    # Quire's own.
    write_directly: bool | None = None
    include_unmarked: bool | None = None
    csv_columns: list[Column] | None = Field(default=None, max_length=100)
    csv_separator: Literal[",", ";", "|", "Tab"] | None = None
    host_key: str | None = None


class CredentialsDocument(RecordDocument):
    export_config_id: Id
    username: OneLine
    password: OneLine | None = None


class Login(Document):
    id: Id | None = None
    username: OneLine | None = None
    password: OneLine | None = None


class ConfigurationPage(ConfigurationDocument):
    """Staff enter the credentials on the same page."""

    credentials: Login | None = None


class ExportDocument(RecordDocument):
    batch_group_id: Id
    start: Instant
    end: Instant
    status: Literal["Pending", "Generated", "Uploaded", "Error"] = "Pending"
    message: str | None = None
    batch_voucher_id: Id | None = None
    left_out_invoice_ids: list[Id] | None = None


class BatchVoucherDocument(OpenDocument):
    id: Id
    batch_group: str
    batched_vouchers: list[OpenDocument]
    total_records: int
