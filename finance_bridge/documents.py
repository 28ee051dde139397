"""The shapes of finance records."""

from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StringConstraints

from core.documents import (
    Amount,
    Document,
    Id,
    Instant,
    Integer,
    Name,
    OpenDocument,
    OpenRecordDocument,
    RecordDocument,
    Tags,
)
from core.money import ZERO, Currency

# A colon parts a fund's code from an expense class's.
Code = Annotated[str, StringConstraints(pattern=r"^[^:]+$", max_length=500)]
Label = Annotated[str, StringConstraints(max_length=500)]
Percent = Annotated[Amount, Field(ge=0)]
Rate = Annotated[Decimal, Field(gt=0, lt=10**9, max_digits=40, allow_inf_nan=False)]
Status = Literal["Active", "Frozen", "Inactive"]
BudgetStatus = Literal["Active", "Frozen", "Inactive", "Planned", "Closed"]
ClassStatus = Literal["Active", "Inactive"]
OperationMode = Literal["MULTIPLY", "DIVIDE"]
TransactionType = Literal[
    "Allocation", "Credit", "Encumbrance", "Payment", "Pending payment", "Rollover transfer", "Transfer"
]


class FiguresDocument(Document):
    initial_allocation: Amount | None = None
    allocation_to: Amount | None = None
    allocation_from: Amount | None = None
    allocated: Amount | None = None
    net_transfers: Amount | None = None
    total_funding: Amount | None = None
    encumbered: Amount | None = None
    awaiting_payment: Amount | None = None
    expenditures: Amount | None = None
    credits: Amount | None = None
    unavailable: Amount | None = None
    available: Amount | None = None
    cash_balance: Amount | None = None
    over_encumbrance: Amount | None = None
    over_expended: Amount | None = None


class CodedDocument(RecordDocument):
    name: Label
    code: Name
    description: str | None = None
    acq_unit_ids: list[Id] = []


class FiscalYearDocument(CodedDocument):
    period_start: Instant
    period_end: Instant
    currency: Currency | Literal[""] | None = None
    series: Label | None = None
    financial_summary: FiguresDocument | None = None


class LedgerDocument(CodedDocument, FiguresDocument):
    fiscal_year_one_id: Id
    ledger_status: Status
    currency: str | None = None
    restrict_encumbrance: bool = True
    restrict_expenditures: bool = True


class FundTypeDocument(RecordDocument):
    name: Name


class FundLocation(Document):
    location_id: Id
    tenant_id: str | None = None


class FundDocument(CodedDocument):
    code: Code
    fund_status: Status
    ledger_id: Id
    fund_type_id: Id | None = None
    external_account_no: str | None = None
    allocated_from_ids: list[Id] = []
    allocated_to_ids: list[Id] = []
    donor_organization_ids: list[Id] = []
    restrict_by_locations: bool = False
    locations: list[FundLocation] = []
    tags: Tags | None = None


class CompositeFundDocument(Document):
    fund: FundDocument
    group_ids: list[Id] = []


class GroupDocument(CodedDocument):
    status: Status


class GroupFundDocument(RecordDocument):
    group_id: Id
    fund_id: Id
    fiscal_year_id: Id
    budget_id: Id | None = None


class ExpenseClassDocument(RecordDocument):
    name: Name
    code: Code
    external_account_number_ext: str | None = None


class BudgetDocument(RecordDocument, FiguresDocument):
    name: Label
    budget_status: BudgetStatus
    fund_id: Id
    fiscal_year_id: Id
    allowable_encumbrance: Percent | None = None
    allowable_expenditure: Percent | None = None
    acq_unit_ids: list[Id] = []
    tags: Tags | None = None


class StatusExpenseClass(Document):
    expense_class_id: Id
    status: ClassStatus = "Active"


class SharedBudgetDocument(BudgetDocument):
    status_expense_classes: list[StatusExpenseClass] = []


class BudgetExpenseClassDocument(RecordDocument, StatusExpenseClass):
    budget_id: Id


class EncumbranceDetails(Document):
    source_purchase_order_id: Id
    source_po_line_id: Id
    order_type: Literal["One-Time", "Ongoing"]
    subscription: bool
    re_encumber: bool
    status: Literal["Released", "Unreleased", "Pending"] = "Unreleased"
    order_status: Literal["Pending", "Open", "Closed"] = "Open"
    initial_amount_encumbered: Amount = ZERO
    amount_awaiting_payment: Amount = ZERO
    amount_expended: Amount = ZERO
    amount_credited: Amount = ZERO
    exchange_rate: Rate | None = None


class AwaitingPayment(Document):
    encumbrance_id: Id | None = None
    # Some clients send a number, which FOLIO reads as true unless it is 0.
    release_encumbrance: Annotated[
        bool, BeforeValidator(lambda given: bool(given) if isinstance(given, int) else given)
    ] = False


class TransactionDocument(RecordDocument):
    transaction_type: TransactionType
    amount: Amount
    currency: Currency
    fiscal_year_id: Id
    source: Literal["User", "PoLine", "Invoice"]
    description: str | None = None
    from_fund_id: Id | None = None
    to_fund_id: Id | None = None
    expense_class_id: Id | None = None
    encumbrance: EncumbranceDetails | None = None
    awaiting_payment: AwaitingPayment | None = None
    payment_encumbrance_id: Id | None = None
    source_fiscal_year_id: Id | None = None
    source_invoice_id: Id | None = None
    source_invoice_line_id: Id | None = None
    invoice_cancelled: bool | None = None
    voided_amount: Amount | None = None
    tags: Tags | None = None


MAX_BATCH = 10_000


class BatchDocument(Document):
    transactions_to_create: list[TransactionDocument] = Field(default=[], max_length=MAX_BATCH)
    transactions_to_update: list[TransactionDocument] = Field(default=[], max_length=MAX_BATCH)
    ids_of_transactions_to_delete: list[Id] = Field(default=[], max_length=MAX_BATCH)
    # FOLIO declares patches and does not carry them out.
    transaction_patches: list[Any] = Field(default=[], max_length=0)


class IdsDocument(Document):
    ids: list[Id] = Field(default=[], max_length=MAX_BATCH)


class GroupFundSearch(Document):
    fund_ids: list[Id] = Field(max_length=MAX_BATCH)
    fiscal_year_id: Id | None = None
    group_id: Id | None = None


class GroupSummary(FiguresDocument):
    group_id: Id
    fiscal_year_id: Id


class ExpenseClassTotals(Document):
    id: str
    expense_class_name: str
    expense_class_code: str | None = None
    expense_class_status: ClassStatus | None = None
    encumbered: Amount
    awaiting_payment: Amount
    expended: Amount
    credited: Amount
    percentage_expended: Amount | None = None
    percentage_credited: Amount | None = None


class FundCodeClasses(Document):
    fund_code: str
    ledger_code: str
    active_fund_code_vs_exp_classes: list[str]
    inactive_fund_code_vs_exp_classes: list[str]


class FundCodesDocument(Document):
    delimiter: str
    fund_code_vs_exp_classes_types: list[FundCodeClasses]


class CurrencyPair(Document):
    source: Currency = Field(alias="from")
    target: Currency = Field(alias="to")


class ExchangeRateDocument(RecordDocument, CurrencyPair):
    exchange_rate: Rate
    operation_mode: Literal["MULTIPLY"] = "MULTIPLY"


class Calculation(CurrencyPair):
    amount: Amount
    rate: Rate | None = None
    operation_mode: OperationMode | None = None
    calculation: Amount | None = None


class CalculationsDocument(Document):
    exchange_rate_calculations: list[Calculation] = Field(max_length=MAX_BATCH)


class FundUpdateLogDocument(OpenRecordDocument):
    job_name: str
    ledger_id: Id
    acq_unit_ids: list[Id] = []
    job_number: Integer | None = None
    job_details: dict[str, Any] | None = None
    status: Literal["IN_PROGRESS", "COMPLETED", "ERROR"] | None = None
    records_count: Integer | None = None


class FinanceRow(OpenDocument):
    fiscal_year_id: Id
    fiscal_year_code: str
    fund_id: Id
    fund_code: str
    fund_name: str
    # The worksheet checks both statuses itself, since each has an error code of its own.
    fund_status: Label
    ledger_id: Id
    fund_description: str | None = None
    fund_tags: Tags | None = None
    budget_id: Id | Literal[""] | None = None
    budget_name: Label | None = None
    budget_status: Label | None = None
    budget_allocation_change: Amount | None = None
    budget_allowable_encumbrance: Percent | None = None
    budget_allowable_expenditure: Percent | None = None
    transaction_description: str | None = None
    transaction_tag: Tags | None = None


class FinanceDataDocument(Document):
    fy_finance_data: list[FinanceRow] = Field(max_length=MAX_BATCH)
    update_type: Literal["Commit", "Preview"] = "Commit"
    worksheet_name: str | None = None
    total_records: Integer | None = None


class ReportRow(OpenDocument):
    fiscal_year_id: Id


class TotalsSearch(Document):
    fiscal_year_id: Id
    transaction_types: list[TransactionType]
    from_fund_ids: list[Id] = Field(default=[], max_length=MAX_BATCH)
    to_fund_ids: list[Id] = Field(default=[], max_length=MAX_BATCH)
