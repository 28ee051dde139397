"""The shapes of orders and their lines."""

from typing import Annotated, Any, Literal

from pydantic import AliasChoices, ConfigDict, Field, StringConstraints, model_validator

from core.documents import Amount, Document, Id, Instant, Integer, Name, OpenDocument, RecordDocument, Tags
from core.money import Currency
from orders.statuses import CreateInventory, OrderFormat, OrderType, Payment, Receipt, Workflow

MAX_COPIES = 10_000
MAX_LINES = 999

PoNumber = Annotated[str, StringConstraints(pattern=r"^[a-zA-Z0-9]{1,22}$")]
Quantity = Annotated[int, Field(ge=0, le=MAX_COPIES)]
Title = Annotated[str, StringConstraints(min_length=1, max_length=10_000)]
ReferenceType = Literal[
    "Vendor continuation reference number",
    "Vendor order reference number",
    "Vendor subscription reference number",
    "Vendor internal number",
    "Vendor title number",
]
_OLDER_REFERENCE_TYPES = {
    "Supplier's continuation order": "Vendor continuation reference number",
    "Library's continuation order number": "Vendor continuation reference number",
    "Supplier's unique order line reference number": "Vendor order reference number",
    "Agent's unique subscription reference number": "Vendor subscription reference number",
    "Internal vendor number": "Vendor internal number",
}
ENUM_VALUES = ConfigDict(use_enum_values=True)


class AlertDocument(RecordDocument):
    alert: str | None = None


class ReportingCodeDocument(RecordDocument):
    code: str | None = None
    description: str | None = None


class Claim(Document):
    claimed: bool = False
    sent: Instant | None = None
    grace: Integer | None = None


class Contributor(Document):
    contributor: str | None = None
    contributor_name_type_id: Id


class Cost(Document):
    currency: Currency
    list_unit_price: Amount | None = None
    list_unit_price_electronic: Amount | None = None
    quantity_physical: Quantity | None = None
    quantity_electronic: Quantity | None = None
    additional_cost: Amount | None = None
    discount: Amount | None = None
    discount_type: Literal["amount", "percentage"] = "percentage"
    exchange_rate: Amount | None = None
    fyro_adjustment_amount: Amount | None = None
    po_line_estimated_price: Amount | None = None


class ProductId(Document):
    product_id: str | None = None
    product_id_type: Id | None = None
    qualifier: str | None = None


class Details(Document):
    receiving_note: str | None = None
    is_acknowledged: bool = False
    is_bindery_active: bool = False
    product_ids: list[ProductId] = Field(default_factory=list)
    subscription_from: Instant | None = None
    subscription_interval: Integer | None = None
    subscription_to: Instant | None = None


class License(Document):
    code: str | None = None
    description: str | None = None
    reference: str | None = None


class Eresource(Document):
    model_config = ENUM_VALUES

    create_inventory: CreateInventory | None = None
    material_type: Id | None = None
    access_provider: Id | None = None
    activated: bool = False
    activation_due: Integer | None = None
    expected_activation: Instant | None = None
    trial: bool = False
    user_limit: str | None = None
    license: License | None = None
    resource_url: str | None = None


class Physical(Document):
    model_config = ENUM_VALUES

    create_inventory: CreateInventory | None = None
    material_type: Id | None = None
    material_supplier: Id | None = None
    expected_receipt_date: Instant | None = None
    receipt_due: Instant | None = None
    volumes: list[str] = Field(default_factory=list)


class FundDistribution(Document):
    fund_id: Id
    code: str | None = None
    expense_class_id: Id | None = None
    distribution_type: Literal["amount", "percentage"] = "percentage"
    value: Amount
    encumbrance: Id | None = None


class LineLocation(Document):
    location_id: Id | None = None
    holding_id: Id | None = None
    quantity: Integer | None = None
    quantity_physical: Quantity | None = None
    quantity_electronic: Quantity | None = None
    tenant_id: str | None = None


class ReferenceNumber(Document):
    ref_number: str | None = None
    ref_number_type: ReferenceType | None = None
    vendor_details_source: Literal["OrderLine", "InvoiceLine"] | None = None


class VendorDetail(Document):
    instructions: str | None = None
    note_from_vendor: str | None = None
    vendor_account: str | None = None
    reference_numbers: list[ReferenceNumber] = Field(default_factory=list)

    @model_validator(mode="before")
    @classmethod
    def _list_the_one_number(cls, sent: Any) -> Any:
        """Older clients send one number and its type, where there is now a list."""
        if not (isinstance(sent, dict) and sent.keys() & {"refNumber", "refNumberType"}):
            return sent
        rest = dict(sent)
        number, kind = rest.pop("refNumber", None), rest.pop("refNumberType", None)
        listed = rest.get("referenceNumbers", [])
        if not number or not isinstance(listed, list):
            return rest
        reference = {
            "refNumber": number,
            "refNumberType": _OLDER_REFERENCE_TYPES.get(str(kind), kind) or None,
        }
        others = [each for each in listed if not (isinstance(each, dict) and each.get("refNumber") == number)]
        return rest | {"referenceNumbers": [*others, reference]}


class FiscalYearDistribution(OpenDocument):
    fiscal_year_id: Id | None = None


class PaymentTerms(Document):
    total_price: Amount | None = None
    prepayment_term: Integer | None = None
    starting_fiscal_year_id: Id | None = None
    fiscal_year_distributions: list[FiscalYearDistribution] = Field(default_factory=list)


class LineDocument(RecordDocument):
    model_config = ENUM_VALUES

    purchase_order_id: Id | None = None
    po_line_number: str | None = None
    title_or_package: Title
    acquisition_method: Name = Field(description="The id or the name of an acquisition method")
    order_format: OrderFormat
    source: Literal["User", "API", "EDI", "MARC", "EBSCONET"]
    receipt_status: Receipt = Field(default=Receipt.PENDING, validate_default=True)
    payment_status: Payment = Field(default=Payment.PENDING, validate_default=True)
    receipt_date: Instant | None = None

    instance_id: Id | None = None
    edition: str | None = None
    publisher: str | None = None
    publication_date: str | None = None
    contributors: list[Contributor] = Field(default_factory=list)
    details: Details = Field(default_factory=Details)
    is_package: bool = False
    package_po_line_id: Id | None = None
    suppress_instance_from_discovery: bool = False

    cost: Cost
    fund_distribution: list[FundDistribution] = Field(default_factory=list)
    multi_year_payment: bool | None = None
    payment_terms: PaymentTerms | None = None

    locations: list[LineLocation] = Field(default_factory=list)
    search_location_ids: list[Id] = Field(default_factory=list)
    physical: Physical | None = None
    eresource: Eresource | None = None
    checkin_items: bool = False
    claiming_active: bool = False
    claiming_interval: Integer | None = None
    claims: list[Claim] = Field(default_factory=list)

    agreement_id: Id | None = None
    automatic_export: bool = False
    last_edi_export_date: Instant | None = Field(default=None, alias="lastEDIExportDate")
    cancellation_restriction: bool | None = None
    cancellation_restriction_note: str | None = None
    collection: bool = False
    rush: bool = False
    description: str | None = None
    po_line_description: str | None = None
    renewal_note: str | None = None
    donor: str | None = None
    donor_organization_ids: list[Id] = Field(default_factory=list)
    requester: str | None = None
    selector: str | None = None
    vendor_detail: VendorDetail | None = None
    alerts: list[AlertDocument] | None = None
    reporting_codes: list[ReportingCodeDocument] | None = None
    tags: Tags | None = None
    custom_fields: dict[str, Any] | None = None


class StoredLine(LineDocument):
    id: Id


class LineBatch(Document):
    po_lines: list[StoredLine] = Field(max_length=MAX_LINES)
    total_records: Integer | None = None


class SequenceNumbers(Document):
    sequence_numbers: list[str]


class CloseReason(Document):
    reason: str | None = None
    note: str | None = None


class Ongoing(Document):
    is_subscription: bool = False
    manual_renewal: bool = False
    interval: Integer | None = None
    renewal_date: Instant | None = None
    review_date: Instant | None = None
    review_period: Integer | None = None
    notes: str | None = None


class OrderDocument(RecordDocument):
    model_config = ENUM_VALUES

    po_number: PoNumber | None = None
    po_number_prefix: str | None = None
    po_number_suffix: str | None = None
    vendor: Id
    order_type: OrderType
    ongoing: Ongoing | None = None
    workflow_status: Workflow = Field(default=Workflow.PENDING, validate_default=True)
    close_reason: CloseReason | None = None
    approved: bool = False
    approved_by_id: Id | None = None
    approval_date: Instant | None = None
    opened_by_id: Id | None = None
    date_ordered: Instant | None = None
    assigned_to: Id | None = None
    bill_to: Id | None = None
    ship_to: Id | None = None
    template: Id | None = None
    manual_po: bool | None = None
    re_encumber: bool = False
    fiscal_year_id: Id | None = None
    next_pol_number: Integer | None = None
    notes: list[str] = Field(default_factory=list)
    acq_unit_ids: list[Id] = Field(default_factory=list)
    tags: Tags | None = None
    custom_fields: dict[str, Any] | None = None


class CompositeDocument(OrderDocument):
    """An order with its lines. The totals are worked out on reading, and never stored."""

    po_lines: list[LineDocument] = Field(
        default=[], validation_alias=AliasChoices("poLines", "compositePoLines")
    )
    total_estimated_price: Amount | None = None
    total_encumbered: Amount | None = Field(default=None, exclude=True)
    total_expended: Amount | None = Field(default=None, exclude=True)
    total_credited: Amount | None = Field(default=None, exclude=True)
    total_items: Integer | None = Field(default=None, exclude=True)
    need_re_encumber: bool | None = Field(default=None, exclude=True)
