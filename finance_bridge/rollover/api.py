from collections.abc import Sequence
from typing import Any

from acqunits.protection import UnitsOf
from core.api import READ_ONLY, Resource, Verb
from core.jsonio import Json, compact
from core.times import format_instant
from finance_bridge.api.declaring import finance, stored
from finance_bridge.rollover import documents, services
from finance_bridge.rollover.models import Progress, Rollover, RolloverBudget, RolloverError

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
    before_delete=services.refuse_running,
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

ROUTES: list[Resource[Any]] = [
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
