"""Starting, running and deleting rollovers."""

from collections.abc import Callable

from django.db.models import Q
from django.utils import timezone

from acqunits.protection import check_units
from core import store
from core.actors import SYSTEM, Actor
from core.api import Verb
from core.errors import BadRequest, Conflict, Invalid, Refusal
from core.jobs.declare import Run, job
from core.jsonio import Json
from core.money import minor_unit
from core.operations import operation
from finance_bridge import _history
from finance_bridge.models import Budget, BudgetStatus, FiscalYear, Ledger
from finance_bridge.rollover import _notices
from finance_bridge.rollover.budgets import NewYear
from finance_bridge.rollover.encumbrances import Carrier, to_carry
from finance_bridge.rollover.models import COMMIT, Progress, Rollover, RolloverError, RolloverNotice, Stage
from finance_bridge.rollover.signals import rolled_over, rolling_over
from finance_bridge.years import Calendar

# A rollover of no more encumbrances than this is over in moments, so its request waits for it.
MAX_IN_REQUEST = 500

Report = Callable[[int, int], None]


@operation()
def start_rollover(
    data: Json, *, actor: Actor, report: Report | None = None, preview: Rollover | None = None
) -> Rollover:
    """Hand a rollover to a worker; or run it here, if it is small or the caller follows it with `report`.

    Given a `preview`, it is refused unless it leaves undone just as much as that did.
    """
    rollover = Rollover.build(data)
    _check(rollover, actor)
    rollover.document["currencyFactor"] = -minor_unit(rollover.from_year.currency).adjusted()
    # The progress record has the rollover's id, by which FOLIO's clients read it as a log.
    progress = Progress(id=rollover.id, rollover=rollover)
    _set_stages(progress, Stage.IN_PROGRESS, Stage.IN_PROGRESS, Stage.NOT_STARTED)
    store.save([rollover, progress], actor=actor)
    expected = _left_undone(preview) if preview else None
    if report or not to_carry(rollover)[MAX_IN_REQUEST:].exists():
        _run(rollover, actor, report or (lambda done, total: None), expected)
    else:
        roll_over.submit(actor, rollover_id=rollover.id, expected=expected)
    return rollover


def _check(rollover: Rollover, actor: Actor) -> None:
    for model, path in (
        (Ledger, "ledgerId"),
        (FiscalYear, "fromFiscalYearId"),
        (FiscalYear, "toFiscalYearId"),
    ):
        if not model.objects.filter(id=(record_id := rollover.content()[path])).exists():
            raise Invalid("referenceNotFound", str(model.missing(record_id)), field=path)
    ledger, old, new = rollover.ledger, rollover.from_year, rollover.to_year
    check_units(Verb.UPDATE, [ledger.unit_ids, *ledger.funds.values_list("unit_ids", flat=True)], actor)
    if old == new or old.currency != new.currency:
        message = (
            f"A ledger rolls over into another fiscal year of the same currency, not from {old} into {new}."
        )
        raise Invalid("validationError", message, field="toFiscalYearId")
    earlier = Rollover.objects.filter(ledger=ledger, kind=COMMIT, has_failed=False)
    if rollover.is_commit and earlier.filter(from_year=old).exists():
        raise Conflict("conflict", f"The ledger {ledger} has already been rolled over from {old}.")
    for closed in Budget.objects.filter(fund__ledger=ledger, fiscal_year=new, status=BudgetStatus.CLOSED)[:1]:
        message = f"The {new} budget of {closed.fund} is Closed, so nothing can be rolled into it."
        raise BadRequest(
            "budgetIsNotActiveOrPlanned", message, field="toFiscalYearId", fundCode=closed.fund.code
        )
    calendar = Calendar()
    if calendar.first_day(new.id) < calendar.first_day(old.id):
        message = f"A ledger rolls over into a later fiscal year, and {new} begins before {old}."
        raise Invalid("validationError", message, field="toFiscalYearId")
    # Either would give the new year's budgets their allocation a second time.
    if rollover.is_commit and earlier.filter(Q(to_year=new) | Q(from_year=new)).exists():
        raise Conflict(
            "conflict", f"The ledger {ledger} has already been rolled over into {new}, or past it."
        )


def _set_stages(progress: Progress, overall: Stage, financial: Stage, orders: Stage) -> None:
    progress.overall = overall
    progress.document = {
        "budgetsClosingRolloverStatus": Stage.SUCCESS if orders == Stage.SUCCESS else financial,
        "financialRolloverStatus": financial,
        "ordersRolloverStatus": orders,
    }


def _left_undone(rollover: Rollover) -> Json:
    totals = _notices.totals(rollover, RolloverNotice.objects.all(), RolloverError.objects.all())
    return {key: each.text(rollover) for key, each in totals.items()}


def _refuse_stale(rollover: Rollover, expected: Json) -> None:
    """It gives no sums, since they may include funds that the reader's units hide."""
    found = _left_undone(rollover)
    if changed := [_notices.TITLES[key].lower() for key in found if found[key] != expected[key]]:
        message = (
            f"These have changed since the preview, so the ledger was not rolled over: {'; '.join(changed)}. "
            "Preview it again."
        )
        raise Conflict("conflict", message)


def _run(rollover: Rollover, actor: Actor, report: Report, expected: Json | None) -> None:
    """Each encumbrance counts once when it is carried over and, in a commit, again when its line follows."""
    if rollover.is_commit:
        rolling_over.send(Rollover)
    new_year = NewYear(rollover)
    done, total = 0, to_carry(rollover).count() * (2 if rollover.is_commit else 1)

    def advance(count: int) -> None:
        nonlocal done
        done = min(done + count, total)
        report(done, total)

    store.save(_notices.unpaid_invoices(rollover), actor=actor)
    carrier = Carrier(rollover, new_year, actor)
    carrier.run(advance)
    if expected:
        _refuse_stale(rollover, expected)
    new_year.finish(actor)
    if rollover.is_commit:
        rolled_over.send(Rollover, rollover=rollover, actor=actor, advance=advance)
    advance(total)
    outcome = Stage.ERROR if carrier.error_count else Stage.SUCCESS
    _end(rollover, outcome, Stage.SUCCESS, actor)


def _end(rollover: Rollover, outcome: Stage, orders: Stage, actor: Actor) -> None:
    progress = Progress.objects.find(rollover.id, lock=True)
    _set_stages(progress, outcome, outcome, orders)
    rollover.ended_at = timezone.now()
    store.save([rollover, progress], actor=actor)


def _record_failure(refusal: Refusal, *, rollover_id: str, **_: object) -> None:
    for rollover in Rollover.objects.filter(id=rollover_id, ended_at=None).locked():
        rollover.has_failed = True
        error = {
            "errorType": "Financial rollover",
            "failedAction": "Overall financial rollover",
            "errorMessage": f"Nothing was changed. {refusal}",
        }
        store.save([RolloverError(rollover=rollover, document=error)], actor=SYSTEM)
        _end(rollover, Stage.ERROR, Stage.NOT_STARTED, SYSTEM)


@job(on_failure=_record_failure)
def roll_over(run: Run, *, rollover_id: str, expected: Json | None = None) -> Json:
    """One transaction: if it stops at any point, nothing has changed."""
    rollover = Rollover.objects.find(rollover_id, lock=True)
    if rollover.ended_at:
        raise Conflict("conflict", "This rollover has ended. Start another.")
    _run(rollover, run.actor, run.report, expected)
    return {"location": f"/finance/ledger-rollovers/{rollover.id}"}


def refuse_running(rollover: Rollover) -> None:
    reported = Progress.objects.filter(rollover=rollover).first()
    if rollover.ended_at is None or (reported and Stage.IN_PROGRESS in reported.content().values()):
        raise Invalid(
            "rolloverInProgress", "A rollover cannot be changed or deleted while it is in progress."
        )


@operation()
def delete_rollover(rollover_id: str, *, actor: Actor) -> None:
    """Only the record goes, with its results. The money stays where the rollover put it."""
    rollover = Rollover.objects.find(rollover_id, lock=True)
    check_units(Verb.DELETE, [rollover.ledger.unit_ids], actor)
    refuse_running(rollover)
    if rollover.is_commit and not rollover.has_failed:
        message = (
            f"This deletes the record of how {rollover.ledger} was rolled over from {rollover.from_year}."
        )
        _history.check([_history.rewrite(rollover, message)], actor)
    store.delete([rollover], actor=actor)


def check_edit(rollover: Rollover) -> None:
    """New settings apply only to orders that are re-encumbered later."""
    refuse_running(rollover)
    for path, attribute in Rollover.columns.items():
        if getattr(rollover, attribute) != getattr(rollover.previous, attribute):
            raise Invalid("protectedFieldChanging", f"A rollover's {path} cannot change.", field=path)
