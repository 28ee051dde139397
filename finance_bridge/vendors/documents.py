"""The shapes of organizations and their parts."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, StringConstraints

from core.documents import Amount, Document, Id, Instant, Integer, Name, OpenDocument, RecordDocument, Tags

Link = Annotated[str, StringConstraints(pattern=r"^$|(?i:(ht|f)tps?://.+$)")]
EdiCodeType = Literal["014/EAN", "31B/US-SAN", "091/Vendor-assigned", "092/Customer-assigned"]
PaymentMethod = Literal[
    "Cash",
    "Credit Card",
    "EFT",
    "Deposit Account",
    "Physical Check",
    "Bank Draft",
    "Internal Transfer",
    "Other",
]


class ContactPoint(Document):
    id: Id | None = None
    is_primary: bool | None = None
    categories: list[Id] = []
    language: str | None = None
    metadata: dict[str, Any] | None = None


class Address(ContactPoint):
    address_line1: str | None = None
    address_line2: str | None = None
    city: str | None = None
    state_region: str | None = None
    zip_code: str | None = None
    country: str | None = None


class PhoneNumber(ContactPoint):
    phone_number: str
    type: Literal["Office", "Mobile", "Fax", "Other"] | None = None


class Email(ContactPoint):
    value: str
    description: str | None = None


class Url(ContactPoint):
    value: Link
    description: str | None = None
    notes: str | None = None


class Alias(Document):
    value: str
    description: str | None = None


class Agreement(Document):
    name: str
    discount: Amount | None = None
    reference_url: str | None = None
    notes: str | None = None


class Account(Document):
    name: str
    account_no: str
    account_status: str
    description: str | None = None
    app_system_no: str | None = None
    payment_method: PaymentMethod | None = None
    contact_info: str | None = None
    library_code: str | None = None
    library_edi_code: str | None = None
    notes: str | None = None
    acq_unit_ids: list[Id] = []


class Changelog(Document):
    description: str
    timestamp: Instant


class Edi(OpenDocument):
    vendor_edi_type: EdiCodeType | None = None
    lib_edi_type: EdiCodeType | None = None


class Reachable(RecordDocument):
    language: str | None = None
    addresses: list[Address] = []
    phone_numbers: list[PhoneNumber] = []
    emails: list[Email] = []
    urls: list[Url] = []


class OrganizationDocument(Reachable):
    name: Name
    code: Name
    status: Literal["Active", "Inactive", "Pending"]
    description: str | None = None
    export_to_accounting: bool = False
    organization_types: list[Id] = []
    aliases: list[Alias] = []
    contacts: list[Id] = []
    privileged_contacts: list[Id] = []
    agreements: list[Agreement] = []
    erp_code: str | None = None
    payment_method: str | None = None
    access_provider: bool | None = None
    governmental: bool | None = None
    licensor: bool | None = None
    material_supplier: bool | None = None
    vendor_currencies: list[str] = []
    claiming_interval: Integer | None = None
    discount_percent: Amount | None = None
    expected_activation_interval: Integer | None = None
    expected_invoice_interval: Integer | None = None
    renewal_activation_interval: Integer | None = None
    subscription_interval: Integer | None = None
    expected_receipt_interval: Integer | None = None
    tax_id: str | None = None
    liable_for_vat: bool | None = None
    tax_percentage: Amount | None = None
    edi: Edi | None = None
    interfaces: list[Id] = []
    accounts: list[Account] = []
    is_vendor: bool = False
    is_donor: bool = False
    san_code: str | None = None
    changelogs: list[Changelog] = []
    acq_unit_ids: list[Id] = []
    tags: Tags | None = None


class ContactDocument(Reachable):
    first_name: str
    last_name: str
    prefix: str | None = None
    notes: str | None = None
    categories: list[Id] = []
    inactive: bool = False


class InterfaceDocument(RecordDocument):
    name: str | None = None
    uri: str | None = None
    notes: str | None = None
    available: bool | None = None
    delivery_method: Literal["Online", "FTP", "Email", "Other"] | None = None
    statistics_format: str | None = None
    locally_stored: str | bool | None = None
    online_location: str | None = None
    statistics_notes: str | None = None
    type: list[Literal["Admin", "End user", "Reports", "Orders", "Invoices", "Other"]] = []


class InterfaceCredentialDocument(RecordDocument):
    interface_id: Id
    username: str
    password: str


class OrganizationTypeDocument(RecordDocument):
    name: Name
    status: Literal["Active", "Inactive"]


class CategoryDocument(RecordDocument):
    value: Name


class BankingAccountTypeDocument(RecordDocument):
    name: Name


class BankingInformationDocument(RecordDocument):
    organization_id: Id
    category_id: Id | None = None
    account_type_id: Id | None = None
    bank_name: str | None = None
    bank_account_number: str | None = None
    transit_number: str | None = None
    notes: str | None = None
    is_primary: bool = False


class OrganizationSettingDocument(RecordDocument):
    key: Name
    # FOLIO's front end sends a checkbox as true or false, and expects it back as text.
    value: Annotated[
        str | None, BeforeValidator(lambda given: str(given).lower() if isinstance(given, bool) else given)
    ] = None
