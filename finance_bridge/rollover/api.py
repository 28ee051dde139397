from collections.abc import Sequence
from typing import Any

from acqunits.protection import UnitsOf
from core.api import READ_ONLY, Call, Endpoint, Resource, Verb, endpoint
from core.jsonio import Json, compact
from core.times import format_instant
from finance_bridge.api.declaring import finance, stored
from finance_bridge.rollover import _notices, documents, services
from finance_bridge.rollover.models import Progress, Rollover, RolloverBudget, RolloverError, RolloverNotice

_LEDGER_UNITS = UnitsOf("rollover__ledger")


def _logs(rows: Sequence[Progress]) -> list[Json]:
    return [
        compact(
            ledgerRolloverId=each.rollover_id,
            ledgerId=each.rollover.ledger_id,
            ledgerRolloverType=each.rollover.kind,
            rolloverStatus=each.overall,
            startDate=format_instant(each.created_at),
            endDate=format_instant(each.rollover.ended_at) if each.rollover.ended_at else None,
        )
        for each in rows
    ]


ROLLOVERS = finance(
    "ledger-rollovers",
    Rollover,
    documents.RolloverDocument,
    "ledgerFiscalYearRollovers",
    verbs=(*READ_ONLY, Verb.CREATE),
    guard=UnitsOf("ledger"),
    creator=services.start_rollover,
    deleter=services.delete_rollover,
)
PROGRESS = finance(
    "ledger-rollovers-progress",
    Progress,
    documents.ProgressDocument,
    "ledgerFiscalYearRolloverProgresses",
    verbs=(*READ_ONLY, Verb.CREATE, Verb.UPDATE),
    guard=_LEDGER_UNITS,
)
LOGS = finance(
    "ledger-rollovers-logs",
    Progress,
    documents.RolloverLog,
    "ledgerFiscalYearRolloverLogs",
    verbs=READ_ONLY,
    guard=_LEDGER_UNITS,
    rows=lambda: Progress.objects.select_related("rollover"),
    present=_logs,
    aliases={
        "ledgerId": "ledgerFYRO.ledgerId",
        "ledgerRolloverType": "ledgerFYRO.rolloverType",
        "rolloverStatus": "overallRolloverStatus",
        "startDate": "metadata.createdDate",
        "endDate": "metadata.updatedDate",
    },
)
ERRORS = finance(
    "ledger-rollovers-errors",
    RolloverError,
    documents.RolloverErrorDocument,
    "ledgerFiscalYearRolloverErrors",
    verbs=(Verb.LIST, Verb.CREATE, Verb.DELETE),
    guard=_LEDGER_UNITS,
)
RESULTS = finance(
    "ledger-rollovers-budgets",
    RolloverBudget,
    documents.RolloverBudgetDocument,
    "ledgerFiscalYearRolloverBudgets",
    verbs=READ_ONLY,
    guard=UnitsOf("fund"),
)
NOTICES = finance(
    "ledger-rollovers-notices",
    RolloverNotice,
    documents.RolloverNoticeDocument,
    "ledgerFiscalYearRolloverNotices",
    verbs=(Verb.LIST,),
    permissions={Verb.LIST: ERRORS.permission(Verb.LIST)},
    guard=UnitsOf("fund"),
)


@endpoint(
    "GET",
    "finance/ledger-rollovers/{id}/summary",
    ERRORS.permission(Verb.LIST),
    answer=documents.RolloverSummary,
)
def read_summary(call: Call) -> Json:
    """Add up a rollover's unpaid invoices, dropped commitments and orders left behind"""
    rollover = ROLLOVERS.get(call.id, actor=call.actor)
    totals = _notices.totals(rollover, NOTICES.visible_to(call.actor), ERRORS.visible_to(call.actor))
    return {"currency": rollover.from_year.currency, **{key: each._asdict() for key, each in totals.items()}}


ROUTES: list[Resource[Any] | Endpoint] = [
    NOTICES,
    read_summary,
    ROLLOVERS,
    PROGRESS,
    LOGS,
    ERRORS,
    RESULTS,
    stored(ROLLOVERS, verbs=tuple(Verb), before_save=services.check_edit),
    stored(PROGRESS, verbs=tuple(Verb), before_delete=lambda each: services.refuse_running(each.rollover)),
    stored(LOGS),
    stored(ERRORS, verbs=tuple(Verb)),
    stored(RESULTS),
]
