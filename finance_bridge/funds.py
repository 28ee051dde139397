"""Rules for fiscal years, ledgers, funds and groups."""

import re
from collections.abc import Callable, Sequence

from core import store
from core.actors import SYSTEM, Actor
from core.api import Verb
from core.errors import Invalid
from core.jsonio import Json
from core.locale.models import Locale
from core.operations import operation
from finance_bridge import _history
from finance_bridge.guards import FINANCE_UNITS
from finance_bridge.models import (
    Budget,
    BudgetStatus,
    FiscalYear,
    Fund,
    Group,
    GroupFund,
    Ledger,
    Transaction,
)
from finance_bridge.years import Calendar

_YEAR_CODE = re.compile(r"([a-zA-Z]+)[0-9]{4}")


def complete_year(year: FiscalYear) -> None:
    named = _YEAR_CODE.fullmatch(year.code)
    year.series = year.series or (named[1] if named else year.code)
    year.currency = year.currency or getattr(year.previous, "currency", None) or Locale.current().currency
    old = year.previous
    if old and old.currency != year.currency and Transaction.objects.filter(fiscal_year=year).exists():
        message = f"The fiscal year {year} has transactions in {old.currency}, so it stays in that currency."
        raise Invalid("currencyMismatch", message, field="currency")


def check_year(year: FiscalYear) -> None:
    """The code gives the series, and a new year is kept in the library's currency."""
    if not _YEAR_CODE.fullmatch(year.code):
        message = f"A fiscal year's code is letters, then four digits, such as FY2026; not {year.code!r}."
        raise Invalid("invalidFiscalYearCode", message, field="code")
    year.series = ""
    if year.is_new:
        year.currency = ""
    complete_year(year)


@operation()
def update_year(
    year_id: str, data: Json, *, actor: Actor, complete: Callable[[FiscalYear], None] = check_year
) -> None:
    year = FiscalYear.objects.find(year_id, lock=True)
    year.revise(data)
    FINANCE_UNITS.check(Verb.UPDATE, year, actor)
    complete(year)
    _history.check(_history.of_year(year), actor)
    store.save([year], actor=actor)


@operation()
def update_ledger(ledger_id: str, data: Json, *, actor: Actor) -> None:
    """A ledger's new status passes to its funds."""
    ledger = Ledger.objects.find(ledger_id, lock=True)
    status = ledger.status
    ledger.revise(data)
    FINANCE_UNITS.check(Verb.UPDATE, ledger, actor)
    _history.check(_history.of_ledger(ledger), actor)
    if ledger.status != status:
        funds = Fund.objects.filter(ledger=ledger).locked()
        for fund in funds:
            fund.status = ledger.status
        save_funds(funds, actor)
    store.save([ledger], actor=actor)


def save_funds(funds: Sequence[Fund], actor: Actor) -> None:
    """A fund's new status passes to its budget for the year in progress, unless that is closed."""
    changed = {fund.id: fund for fund in funds if (old := fund.previous) and old.status != fund.status}
    calendar = Calendar()
    running = Budget.objects.filter(fiscal_year__in=list(filter(calendar.contains, calendar.years)))
    budgets = running.filter(fund__in=changed).exclude(status=BudgetStatus.CLOSED).locked()
    for budget in budgets:
        budget.status = changed[budget.fund_id].status
    store.save([*funds, *budgets], actor=actor)


@operation()
def update_fund(fund_id: str, data: Json, *, actor: Actor) -> Fund:
    if data.get("id", fund_id) != fund_id:
        message = f"The id in the body, {data['id']}, is not the id in the path, {fund_id}."
        raise Invalid("idMismatch", message, field="id")
    fund = Fund.objects.find(fund_id, lock=True)
    fund.revise(data)
    FINANCE_UNITS.check(Verb.UPDATE, fund, actor)
    _history.check(_history.of_fund(fund), actor)
    save_funds([fund], actor)
    return fund


@operation()
def create_grouped_fund(data: Json, *, actor: Actor) -> Fund:
    fund = Fund.build(data["fund"])
    FINANCE_UNITS.check(Verb.CREATE, fund, actor)
    store.save([fund], actor=actor)
    if data["groupIds"]:
        _set_groups(fund, data["groupIds"], actor)
    return fund


@operation()
def create_stored_fund(data: Json, *, actor: Actor) -> Fund:
    """Whoever loads a library's funds need not belong to their units, and gains no right to them by it."""
    fund = Fund.build(data)
    FINANCE_UNITS.check(Verb.CREATE, fund, SYSTEM)
    store.save([fund], actor=actor)
    return fund


@operation()
def update_grouped_fund(fund_id: str, data: Json, *, actor: Actor) -> None:
    _set_groups(update_fund(fund_id, data["fund"], actor=actor), data["groupIds"], actor)


def with_groups(fund: Fund) -> Json:
    links = GroupFund.objects.filter(fund=fund, fiscal_year=_current_year(fund)).order_by("created_at")
    return {"fund": fund.as_json(), "groupIds": [link.group_id for link in links]}


def _current_year(fund: Fund) -> FiscalYear | None:
    ledger = Ledger.objects.filter(id=fund.ledger_id).first()
    return Calendar().current(ledger.first_year_id) if ledger else None


def _set_groups(fund: Fund, group_ids: Sequence[str], actor: Actor) -> None:
    """Groups are chosen for the current fiscal year."""
    year = _current_year(fund)
    if year is None:
        if group_ids:
            raise Invalid(
                "fiscalYearsNotFound", "A fund can join groups only while its ledger has a current year."
            )
        return
    if unknown := set(group_ids) - Group.objects.by_id(group_ids).keys():
        raise Invalid("groupNotFound", f"There is no group with the id {min(unknown)}.", field="groupIds")
    links = {link.group_id: link for link in GroupFund.objects.filter(fund=fund, fiscal_year=year)}
    budget = Budget.objects.filter(fund=fund, fiscal_year=year).first()
    joined = [each for each in dict.fromkeys(group_ids) if each not in links]
    store.delete([link for each, link in links.items() if each not in group_ids], actor=actor)
    store.save(
        [GroupFund(group_id=each, fund=fund, fiscal_year=year, budget=budget) for each in joined], actor=actor
    )


def link_budget(link: GroupFund) -> None:
    link.budget = Budget.objects.filter(fund=link.fund_id, fiscal_year=link.fiscal_year_id).first()
