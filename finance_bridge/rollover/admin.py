"""Staff pages of rollovers: preview one, read its figures, then commit it."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from core.actors import Actor
from core.api import Verb
from core.jsonio import Json
from core.staff import Action, Input, Rows, Section, Table, actor_of, link_to, money
from core.staff._confirming import ConfirmingAdmin
from core.staff.requests import visible
from core.staff.tables import tableful
from core.staff.times import moment
from finance_bridge.invoices.models import Invoice
from finance_bridge.models import FundType
from finance_bridge.rollover._notices import BEHIND, DROPPED, TITLES, UNPAID, Total, amount_needed, totals
from finance_bridge.rollover.api import ERRORS, NOTICES, RESULTS, ROLLOVERS
from finance_bridge.rollover.models import COMMIT, PREVIEW, NoticeKind, Rollover, RolloverNotice


def _settings(preview: Rollover) -> Json:
    return {key: value for key, value in preview.content().items() if key != "id"}


def _commit(preview: Rollover, answers: Json, actor: Actor) -> Rollover:
    return ROLLOVERS.create({**_settings(preview), "rolloverType": COMMIT}, actor=actor, preview=preview)


_FIGURES = {
    "Allocated": "allocated",
    "Transferred in": "netTransfers",
    "Encumbered": "encumbered",
    "Available": "available",
}


class RolloverAdmin(ConfirmingAdmin):
    """The orders app registers it, with links to the orders that failed."""

    resource = ROLLOVERS
    menu = ("Money", "event_repeat", 5)
    list_display = ("__str__", "outcome", "created")
    searches = ('ledger.code=="{}*"',)
    search_help_text = "Ledger code"
    save_label = "Preview"
    record_actions = (
        Action(
            name="commit",
            label="Commit",
            done="Started the commit of",
            permissions=[ROLLOVERS.permission(Verb.CREATE)],
            applies_to=lambda each: not each.is_commit and each.ended_at and not each.has_failed,
            run=_commit,
            question="Roll this ledger over with the settings of the preview? It cannot be undone.",
            is_dangerous=True,
        ),
        Action(
            name="preview",
            label="Preview again",
            done="Repeated the",
            permissions=[ROLLOVERS.permission(Verb.CREATE)],
            applies_to=lambda each: not each.is_commit and each.ended_at,
            run=lambda preview, answers, actor: ROLLOVERS.create(_settings(preview), actor=actor),
        ),
    )
    layout = (
        Section(
            "Ledger",
            [
                *("ledgerId", "fromFiscalYearId", "toFiscalYearId"),
                Input("needCloseBudgets", "Close the old budgets"),
                Input("restrictEncumbrance", "Leave out orders over budget"),
            ],
        ),
        Rows(
            "Budgets",
            "budgetsRollover",
            [
                Input("fundTypeId", help="Leave it empty for funds with no type", refers_to=FundType),
                Input("rolloverAllocation", "Allocate as last year"),
                Input("adjustAllocation", "Change in percent"),
                Input(
                    "rolloverBudgetValue",
                    "Carry over",
                    choices=[
                        ("None", "Nothing"),
                        ("Available", "What is available"),
                        ("CashBalance", "The cash balance"),
                    ],
                ),
                Input(
                    "addAvailableTo",
                    "Carry it as",
                    choices=[("Available", "A transfer"), ("Allocation", "An allocation")],
                ),
            ],
            "Add a fund type",
        ),
        Rows(
            "Orders",
            "encumbrancesRollover",
            [
                "orderType",
                Input(
                    "basedOn",
                    "Encumber",
                    choices=[
                        ("Remaining", "What remains"),
                        ("Expended", "What was spent"),
                        ("InitialAmount", "The initial amount"),
                    ],
                ),
                Input("increaseBy", "Change in percent"),
            ],
            "Add an order type",
        ),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).select_related("ledger", "from_year", "to_year", "progress")

    @admin.display(description="Status")
    def outcome(self, rollover: Rollover) -> str:
        return rollover.progress.overall

    def is_busy(self, record: Rollover) -> bool:
        return record.ended_at is None

    def new_document(self, request: HttpRequest) -> Json:
        bases = {"One-time": "Remaining", "Ongoing": "Expended", "Ongoing-Subscription": "Expended"}
        types = [{}, *({"fundTypeId": each} for each in FundType.objects.values_list("id", flat=True))]
        return {
            "rolloverType": PREVIEW,
            "budgetsRollover": [{**each, "rolloverAllocation": True} for each in types],
            "encumbrancesRollover": [{"orderType": kind, "basedOn": base} for kind, base in bases.items()],
        }

    def facts(self, request: HttpRequest, record: Rollover) -> Sequence[tuple[str, object]]:
        facts = [("Status", self.outcome(record)), ("Ended", record.ended_at and moment(record.ended_at))]
        sums = self._sums(request, record).items()
        return [*facts, *((TITLES[key], each.text(record)) for key, each in sums if each.records)]

    def at_stake(self, request: HttpRequest, record: Rollover) -> Sequence[tuple[str, object]]:
        sums = self._sums(request, record).items()
        return [(TITLES[key], each.text(record) if each.records else "None") for key, each in sums]

    def _sums(self, request: HttpRequest, rollover: Rollover) -> dict[str, Total]:
        if not (actor := actor_of(request)).can(ERRORS.permission(Verb.LIST)):
            return {}
        return totals(rollover, NOTICES.visible_to(actor), ERRORS.visible_to(actor))

    def order_links(self, request: HttpRequest, order_ids: Sequence[str]) -> Mapping[str, str]:
        raise NotImplementedError

    def tables(self, request: HttpRequest, record: Rollover) -> Sequence[Table]:
        actor, tables = actor_of(request), []
        if actor.can(RESULTS.permission(Verb.LIST)):
            budgets = RESULTS.visible_to(actor).filter(rollover=record).select_related("fund")
            rows = [
                (
                    link_to(each.fund),
                    *(money(each.document[key], record.to_year.currency) for key in _FIGURES.values()),
                )
                for each in budgets.order_by("fund__code")
            ]
            tables.append(Table(f"Budgets in {record.to_year}", ("Fund", *_FIGURES), rows, is_whole=True))
        if actor.can(ERRORS.permission(Verb.LIST)):
            tables += self._left_undone(request, record)
        return tables

    def _left_undone(self, request: HttpRequest, rollover: Rollover) -> list[Table]:
        """Only the tables that have rows."""
        actor, currency = actor_of(request), rollover.from_year.currency
        notices = NOTICES.visible_to(actor).filter(rollover=rollover).select_related("fund")
        all_errors = ERRORS.visible_to(actor).filter(rollover=rollover).order_by("created_at")
        unpaid, dropped = (tableful(notices.filter(kind=kind).order_by("-amount")) for kind in NoticeKind)
        behind = tableful(all_errors.exclude(order_id=None))
        orders = self.order_links(request, [each.order_id for each in (*dropped, *behind)])
        readable = visible(Invoice, request).filter(id__in=[each.invoice_id for each in unpaid])
        invoices = {each.id: link_to(each) for each in readable}

        def row(link: str | None, notice: RolloverNotice) -> Sequence[object]:
            return link, link_to(notice.fund), money(notice.amount, currency), notice.reason

        tables = [
            Table(
                TITLES[UNPAID],
                ("Invoice", "Fund", "Amount", "Note"),
                [row(invoices.get(each.invoice_id), each) for each in unpaid],
            ),
            Table(
                TITLES[DROPPED],
                ("Order", "Fund", "Amount", "Cause"),
                [row(orders.get(each.order_id), each) for each in dropped],
            ),
            Table(
                TITLES[BEHIND],
                ("Order", "Amount", "Cause"),
                [
                    (
                        orders.get(each.order_id),
                        money(amount_needed(each), currency),
                        each.document["errorMessage"],
                    )
                    for each in behind
                ],
            ),
            Table(
                "Errors",
                ("Type", "Cause"),
                [
                    (each.document["errorType"], each.document["errorMessage"])
                    for each in tableful(all_errors.filter(order_id=None))
                ],
            ),
        ]
        return [table for table in tables if table.rows]
