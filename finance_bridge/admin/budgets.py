"""Staff pages of budgets and their transactions."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import uuid5

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.dispatch import Signal
from django.http import HttpRequest
from django.shortcuts import redirect
from django.template.loader import render_to_string

from core.actors import Actor
from core.documents import Amount, Document, Id, validate
from core.errors import Conflict
from core.jsonio import Json, compact, pick
from core.money import ZERO
from core.staff import (
    TOP,
    Action,
    Input,
    ResourceAdmin,
    Rows,
    Section,
    Table,
    VisibleFilter,
    admin_url,
    link_to,
    money,
)
from core.staff.inputs import FormId
from core.staff.lists import ids_found
from core.staff.requests import visible, visible_record
from core.staff.tables import tableful
from core.staff.times import moment
from finance_bridge.api.resources import BUDGETS
from finance_bridge.api.transactions import TRANSACTIONS
from finance_bridge.arithmetic import Figures, Kind
from finance_bridge.documents import TransactionDocument
from finance_bridge.models import Budget, ExpenseClass, Fund, Transaction
from finance_bridge.transactions import create_one
from finance_bridge.years import Calendar

# Sent with `request` and `transactions`. The orders app answers with their `Sources`, by id.
sources_wanted = Signal()


class Sources(NamedTuple):
    """What a transaction is for, as links."""

    title: str
    order: str
    invoice: str
    vendor: str


def _with_sources(request: HttpRequest, transactions: Sequence[Any]) -> Sequence[Any]:
    found: Any = sources_wanted.send(Transaction, request=request, transactions=transactions)[0][1]
    for each in transactions:
        each.sources = found.get(each.id, Sources("", "", "", ""))
    return transactions


class Movement(Document):
    amount: Amount
    to_fund_id: Id
    description: str | None = None


def _move(kind: Kind, budget: Budget, details: Json, actor: Actor) -> None:
    # The same form makes the same id, so sending it again cannot move the money twice.
    transaction_id = str(uuid5(details["form"], budget.id))
    if Transaction.objects.filter(id=transaction_id).exists():
        raise Conflict("transactionExists", "This form had already been sent, and the money has moved once.")
    year = budget.fiscal_year
    transaction = {
        **pick(details, "amount", "description", "fromFundId", "toFundId"),
        "id": transaction_id,
        "transactionType": kind.value,
        "source": "User",
        "fiscalYearId": year.id,
        "currency": year.currency,
    }
    create_one(validate(TransactionDocument, transaction), kind, actor=actor)


def _allocate(budget: Budget, answers: Json, actor: Actor) -> None:
    side = "fromFundId" if answers["amount"] < 0 else "toFundId"
    _move(Kind.ALLOCATION, budget, {**answers, "amount": abs(answers["amount"]), side: budget.fund_id}, actor)


_FORM = Input("form", field=FormId)
ALLOCATE = Action(
    name="allocate",
    label="Allocate",
    done="Changed the allocation of",
    permissions=["finance.allocations.item.post"],
    shape=Movement,
    inputs=[Input("amount", help="A negative amount takes money away"), "description", _FORM],
    run=_allocate,
)
TRANSFER = Action(
    name="transfer",
    label="Transfer",
    done="Transferred money from",
    permissions=["finance.transfers.item.post"],
    shape=Movement,
    inputs=["amount", Input("toFundId", refers_to=Fund), "description", _FORM],
    run=lambda budget, answers, actor: _move(
        Kind.TRANSFER, budget, {**answers, "fromFundId": budget.fund_id}, actor
    ),
)


def _parts(figures: Figures) -> dict[str, Decimal]:
    return {"spent": figures.invoiced, "encumbered": figures.encumbered, "available": figures.available}


def _bar(figures: Figures, widest: Decimal) -> str:
    parts, start = [], ZERO
    for name, amount in _parts(figures).items():
        if amount > 0:
            parts.append((name, f"{100 * start / widest:.2f}", f"{100 * amount / widest:.2f}"))
            start += amount
    return render_to_string("finance/bar.html", {"parts": parts})


def budgets_table(title: str, rows: QuerySet[Any], links: Sequence[tuple[str, str]]) -> Table:
    """Each budget's money as a bar, all to one scale. Approved invoices count as spent."""
    budgets = tableful(rows.select_related("fund", "fiscal_year"))
    widest = max(
        (sum(max(part, ZERO) for part in _parts(each.figures).values()) for each in budgets), default=0
    )
    lines = [
        (
            link_to(each, f"{each.fund.name}, {each.fiscal_year}"),
            _bar(each.figures, Decimal(widest)),
            *(money(amount, each.fiscal_year.currency) for amount in _parts(each.figures).values()),
        )
        for each in budgets
    ]
    return Table(
        title, ("Budget", "Share", "Spent", "Encumbered", "Available"), lines, links, style="q-chart"
    )


@admin.register(Budget)
class BudgetAdmin(ResourceAdmin):
    resource = BUDGETS
    menu = (TOP, "account_balance_wallet", 5)
    list_display = ("name", "fund", "fiscal_year", "status", "funding", "available")
    list_filter = ("status", ("fiscal_year", VisibleFilter))
    list_select_related = ("fund", "fiscal_year")
    ordering = ("-fiscal_year__period_start", "name")
    search_help_text = "Budget or fund"
    searches = ('name all "{}*"', 'fund.name all "{}*"')
    record_actions = (ALLOCATE, TRANSFER)

    @admin.display
    def funding(self, budget: Budget) -> str:
        return money(budget.figures.total_funding, budget.fiscal_year.currency)

    @admin.display
    def available(self, budget: Budget) -> str:
        return money(budget.figures.available, budget.fiscal_year.currency)

    def get_layout(self, request: HttpRequest, record: Any) -> Sequence[Section | Rows]:
        start: list[Input | str] = (
            [] if record else ["fundId", "fiscalYearId", Input("allocated", "Allocation")]
        )
        limits = [
            Input("allowableEncumbrance", "May encumber, in percent", default=100),
            Input("allowableExpenditure", "May spend, in percent", default=100),
        ]
        classes = [Input("expenseClassId", refers_to=ExpenseClass), Input("status", default="Active")]
        return [
            Section("Budget", ["name", *start, Input("budgetStatus", "Status", default="Active"), *limits]),
            Rows("Expense classes", "statusExpenseClasses", classes, "Add an expense class"),
        ]

    def new_document(self, request: HttpRequest) -> Json:
        if not (fund := visible_record(Fund, request, request.GET.get("fund"))):
            return {}
        year = Calendar().current(fund.ledger.first_year_id)
        return compact(
            fundId=fund.id, fiscalYearId=year and year.id, name=year and f"{fund.code}-{year.code}"
        )

    def facts(self, request: HttpRequest, record: Budget) -> Sequence[tuple[str, object]]:
        figures = record.figures
        amounts = {
            "Allocated": figures.allocated,
            "Transferred in": figures.net_transfers,
            "Encumbered": figures.encumbered,
            "Awaiting payment": figures.awaiting_payment,
            "Paid, less credits": figures.expenditures - figures.credits,
            "Available": figures.available,
        }
        return [
            ("Fund", link_to(record.fund)),
            ("Fiscal year", record.fiscal_year),
            *((label, money(amount, record.fiscal_year.currency)) for label, amount in amounts.items()),
        ]

    def tables(self, request: HttpRequest, record: Budget) -> Sequence[Table]:
        own = visible(Transaction, request).filter(
            Q(from_fund=record.fund_id) | Q(to_fund=record.fund_id), fiscal_year=record.fiscal_year_id
        )
        rows = [
            (
                moment(each.created_at),
                each.kind,
                each.from_fund,
                each.to_fund,
                money(each.amount, each.currency),
                *each.sources,
            )
            for each in _with_sources(request, tableful(own.select_related("from_fund", "to_fund")))
        ]
        headers = ("When", "Type", "From", "To", "Amount", "For", "Order", "Invoice", "Vendor")
        return [Table("Latest transactions", headers, rows)]

    def dashboard(self, request: HttpRequest) -> Sequence[Table]:
        calendar = Calendar()
        current = {year.id for each in calendar.years if (year := calendar.current(each))}
        budgets = self.get_queryset(request).filter(fiscal_year__in=current).order_by("fund__name")
        return [budgets_table("Funds this year", budgets, [("See all", admin_url(Budget))])]


@admin.register(Transaction)
class TransactionAdmin(ResourceAdmin):
    resource = TRANSACTIONS
    menu = ("Money", "swap_horiz", 4)
    list_display = (
        *("created", "kind", "from_fund", "to_fund", "fiscal_year", "sum"),
        *("purpose", "order", "invoice", "vendor"),
    )
    list_display_links = None
    list_filter = ("kind", ("fiscal_year", VisibleFilter))
    list_select_related = ("from_fund", "to_fund", "fiscal_year")
    search_help_text = "Fund name or code"

    def get_search_results(self, request: HttpRequest, queryset: QuerySet[Any], search_term: str) -> Any:
        """A fund has too many transactions to collect them all first, as the usual search would."""
        if not search_term.strip():
            return queryset, False
        funds = list(ids_found(Fund, request, search_term))
        return queryset.filter(Q(from_fund__in=funds) | Q(to_fund__in=funds)), False

    def prepare_rows(self, request: HttpRequest, records: Sequence[Any]) -> None:
        _with_sources(request, records)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> Any:
        """The list says all that there is to say."""
        return redirect(admin_url(Transaction))

    @admin.display(description="Amount")
    def sum(self, transaction: Transaction) -> str:
        return money(transaction.amount, transaction.currency)

    @admin.display(description="For")
    def purpose(self, transaction: Any) -> object:
        return transaction.sources.title

    @admin.display
    def order(self, transaction: Any) -> object:
        return transaction.sources.order

    @admin.display
    def invoice(self, transaction: Any) -> object:
        return transaction.sources.invoice

    @admin.display
    def vendor(self, transaction: Any) -> object:
        return transaction.sources.vendor
