"""The shapes that the vendors' systems send, and those of their settings."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, Field, StringConstraints

from core.documents import Amount, Document, Echoed, Id, Instant, Name, RecordDocument
from core.money import Currency
from orders import documents as orders
from orders.statuses import OrderFormat, Workflow
from orders.vendor_systems._gobi_fields import FIELDS, TRANSLATIONS
from orders.vendor_systems._gobi_xml import ORDER_TYPES, checked_xpath
from orders.vendor_systems.models import System


def _one_of(names: Any) -> AfterValidator:
    def check(name: str) -> str:
        if name not in names:
            raise ValueError("there is no such name. The routes under /gobi/orders/mappings list them")
        return name

    return AfterValidator(check)


class VendorKeyDocument(RecordDocument):
    model_config = orders.ENUM_VALUES

    name: Name
    type: System
    user_id: Id
    key: Echoed = Field(default=None, description="Given once, when the key is issued")
    ending: Echoed = None
    revoked_date: Echoed = None


class GobiSource(Document):
    xpath: Annotated[str, StringConstraints(max_length=500), AfterValidator(checked_xpath)] | None = Field(
        default=None, alias="from"
    )
    combinator: Literal["concat", "multiply"] | None = None
    translation: Annotated[str, _one_of(TRANSLATIONS)] | None = None
    default: str | None = None
    translate_default: bool | None = None
    default_mapping: "GobiField | None" = None
    from_other_field: Annotated[str, _one_of(FIELDS)] | None = None
    data_source_field_name: str | None = None


class GobiField(Document):
    field: Annotated[str, _one_of(FIELDS)]
    data_source: GobiSource | None = None


class GobiMappingDocument(RecordDocument):
    order_type: Annotated[str, _one_of(ORDER_TYPES)]
    mappings: list[GobiField] = Field(default=[], max_length=300)


class MosaicConfigurationDocument(RecordDocument):
    default_template_id: Id


class _Tolerant(Document):
    """A vendor may add members to what it sends, and the library cannot stop it."""

    model_config = ConfigDict(extra="ignore", use_enum_values=True)


class MosaicCustomField(_Tolerant):
    ref_id: Name
    entity_type: Literal["purchase_order", "po_line"]
    value: Any


class MosaicOrder(_Tolerant):
    id: Id | None = None
    vendor: Id | None = None
    workflow_status: Workflow | None = None
    assigned_to: Id | None = None
    bill_to: Id | None = None
    ship_to: Id | None = None
    acq_unit_ids: list[Id] = []
    notes: list[str] = []
    custom_fields: list[MosaicCustomField] = []

    title: str | None = None
    contributors: list[orders.Contributor] = []
    publication_date: str | None = None
    edition: str | None = None
    details: dict[str, Any] = {}
    requester_name: str | None = None
    selector_name: str | None = None
    po_line_description: str | None = None
    internal_note: str | None = None
    renewal_note: str | None = None
    reference_numbers: list[orders.ReferenceNumber] = []
    acquisition_method: Name | None = None
    format: OrderFormat | None = None
    checkin_items: bool | None = None
    physical: dict[str, Any] = {}
    eresource: dict[str, Any] = {}
    locations: list[orders.LineLocation] = []

    currency: Currency | None = None
    list_unit_price: Amount | None = None
    list_unit_price_electronic: Amount | None = None
    quantity_physical: orders.Quantity | None = None
    quantity_electronic: orders.Quantity | None = None
    fund_distribution: list[orders.FundDistribution] = []


class MosaicRequest(_Tolerant):
    order_template_id: Id | Literal[""] | None = None
    order_data: MosaicOrder


class EbsconetLine(_Tolerant):
    po_line_number: Name
    currency: Currency
    unit_price: Amount | None = None
    quantity: orders.Quantity | None = None
    fund_code: str | None = None
    type: (
        Annotated[
            str, StringConstraints(pattern="^([Nn][Oo][Nn]-)?[Rr][Ee][Nn][Ee][Ww][Aa][Ll]$", to_lower=True)
        ]
        | None
    ) = None
    workflow_status: Workflow | None = None
    vendor: str | None = None
    vendor_account_number: str | None = None
    vendor_reference_numbers: list[orders.ReferenceNumber] | None = None
    publisher_name: str | None = None
    subscription_from_date: Instant | None = None
    subscription_to_date: Instant | None = None
    cancellation_restriction: bool | None = None
    cancellation_restriction_note: str | None = None
    internal_note: str | None = None
    customer_note: str | None = None
