"""The budgets that an invoice may be charged to."""

from collections.abc import Collection, Iterable

from acqunits.protection import check_units
from core.actors import Actor
from core.api import Verb
from core.errors import BadRequest, Invalid, NotFound
from core.jsonio import Json
from finance_bridge.invoices.models import Invoice
from finance_bridge.models import Budget, BudgetStatus, Fund
from finance_bridge.years import Calendar


class Budgets:
    """The active budgets that some fund distributions may be charged to. They are read, not locked."""

    def __init__(self, shares: Iterable[Json]) -> None:
        self.funds = Fund.objects.select_related("ledger").by_id(each["fundId"] for each in shares)
        active = Budget.objects.filter(fund__in=self.funds, status=BudgetStatus.ACTIVE)
        self._active = {
            (each.fund_id, each.fiscal_year_id): each for each in active.select_related("fund", "fiscal_year")
        }
        self._calendar: Calendar | None = None

    def fund(self, fund_id: str) -> Fund:
        if (fund := self.funds.get(fund_id)) is None:
            raise NotFound("fundsNotFound", f"There is no fund with the id {fund_id}.", fundIds=fund_id)
        return fund

    def current_year(self, shares: Collection[Json], code: str = "multipleFiscalYears") -> str:
        self._calendar = calendar = self._calendar or Calendar()
        years: dict[str, str] = {}
        for fund in (self.fund(each["fundId"]) for each in shares):
            if (year := calendar.current(fund.ledger.first_year_id)) is None:
                message = f"The fund {fund} has no current fiscal year, and so no budget."
                raise NotFound("budgetNotFoundByFundId", message, fund=fund.id)
            years[year.id] = f"{fund} ({year})"
        if len(years) > 1:
            message = f"An invoice has one fiscal year, but its funds differ: {', '.join(years.values())}."
            raise Invalid(code, message)
        return next(iter(years))

    def get(self, fund_id: str, year_id: str, *, year_was_chosen: bool = True) -> Budget:
        fund = self.fund(fund_id)
        if not fund.account_number:
            message = f"The fund {fund} needs an externalAccountNo before it can be invoiced."
            raise BadRequest("externalAccountNoIsMissing", message, fundIds=fund_id)
        if budget := self._active.get((fund_id, year_id)):
            return budget
        raise no_budget(fund, year_id, year_was_chosen=year_was_chosen)

    def check(self, invoice: Invoice, shares: Collection[Json]) -> list[tuple[Budget, str | None]]:
        """Settle the invoice's year and write the funds' codes. Returns each budget and class used."""
        if not shares:
            return []
        year_id, chosen = invoice.fiscal_year_id or self.current_year(shares), bool(invoice.fiscal_year_id)
        uses = []
        for share in shares:
            budget = self.get(share["fundId"], year_id, year_was_chosen=chosen)
            share["code"] = budget.fund.code
            uses.append((budget, share.get("expenseClassId")))
        invoice.fiscal_year_id = year_id
        return uses


def no_budget(fund: Fund, year_id: str, *, year_was_chosen: bool = True) -> NotFound:
    message = f"The fund {fund} has no active budget in the invoice's fiscal year."
    message += " Make that budget active, or use an invoice or credit note of the current year."
    if year_was_chosen:
        return NotFound(
            "budgetNotFoundByFundIdAndFiscalYearId", message, fundId=fund.id, fiscalYearId=year_id
        )
    return NotFound("budgetNotFoundByFundId", message, fund=fund.id)


def refuse_hidden_funds(shares: Iterable[Json], actor: Actor) -> None:
    funds = Fund.objects.filter(id__in={each["fundId"] for each in shares})
    check_units(Verb.READ, funds.values_list("unit_ids", flat=True), actor)
