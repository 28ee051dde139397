"""The shapes of rollovers and their results."""

from typing import Annotated, Literal

from pydantic import Field

from core.documents import Amount, Document, Id, Instant, Integer, OpenDocument, RecordDocument
from core.jsonio import Json
from core.money import ZERO
from finance_bridge.documents import BudgetDocument, ExpenseClassTotals, Percent

Stage = Literal["Not Started", "In Progress", "Error", "Success"]
RolloverType = Literal["Preview", "Commit"]
Change = Annotated[Amount, Field(ge=-100, le=100_000)]


class BudgetRule(Document):
    """For the funds of one type, or for those with none."""

    fund_type_id: Id | None = None
    rollover_allocation: bool = False
    adjust_allocation: Change = ZERO
    rollover_budget_value: Literal["None", "CashBalance", "Available"] = "None"
    add_available_to: Literal["Available", "Allocation"] = "Available"
    set_allowances: bool = False
    allowable_encumbrance: Percent | None = None
    allowable_expenditure: Percent | None = None


class EncumbranceRule(Document):
    order_type: Literal["Ongoing", "Ongoing-Subscription", "One-time"]
    based_on: Literal["Expended", "Remaining", "InitialAmount"]
    increase_by: Change = ZERO


class RolloverDocument(RecordDocument):
    ledger_id: Id
    from_fiscal_year_id: Id
    to_fiscal_year_id: Id
    budgets_rollover: list[BudgetRule]
    encumbrances_rollover: list[EncumbranceRule]
    rollover_type: RolloverType = "Commit"
    restrict_encumbrance: bool = False
    restrict_expenditures: bool = False
    need_close_budgets: bool = True
    currency_factor: Integer | None = None


class ProgressDocument(RecordDocument):
    ledger_rollover_id: Id
    overall_rollover_status: Stage = "Not Started"
    budgets_closing_rollover_status: Stage = "Not Started"
    financial_rollover_status: Stage = "Not Started"
    orders_rollover_status: Stage = "Not Started"


class RolloverLog(Document):
    ledger_rollover_id: Id
    ledger_id: Id
    ledger_rollover_type: RolloverType
    rollover_status: Stage
    start_date: Instant
    end_date: Instant | None = None


class ErrorDetails(OpenDocument):
    purchase_order_id: Id | None = None


class RolloverErrorDocument(RecordDocument):
    ledger_rollover_id: Id
    error_type: Literal["Fund", "Order", "Order rollover", "Financial rollover", "Other"]
    failed_action: str
    error_message: str
    details: ErrorDetails | None = None


class RolloverBudgetDocument(BudgetDocument):
    ledger_rollover_id: Id
    budget_id: Id
    fund_details: Json
    expense_class_details: list[ExpenseClassTotals]


class RolloverNoticeDocument(RecordDocument):
    ledger_rollover_id: Id
    notice_type: Literal["Unpaid invoice", "Dropped commitment"]
    fund_id: Id
    amount: Amount
    reason: str
    invoice_id: Id | None = None
    purchase_order_id: Id | None = None
    po_line_id: Id | None = None


class RolloverTotal(Document):
    records: Integer
    amount: Amount


class RolloverSummary(Document):
    currency: str
    unpaid_invoices: RolloverTotal
    dropped_commitments: RolloverTotal
    orders_left_behind: RolloverTotal
