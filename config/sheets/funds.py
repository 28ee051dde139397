from decimal import Decimal
from typing import IO

from config.sheets._rows import already_there, columns_for, is_active, load_rows, named
from core.api import Verb
from core.errors import Invalid
from core.files.loading import Load
from core.files.lookup import Lookup
from core.files.sheets import Row
from core.files.uploads import Uploads
from core.files.values import bad_value, read_code, read_price
from core.jsonio import compact, pick
from core.money import ZERO, rounded
from finance_bridge.api.resources import BUDGETS, FUND_TYPES, FUNDS, LEDGERS
from finance_bridge.models import Budget, FiscalYear, Fund, FundType, Ledger
from finance_bridge.years import Calendar

COLUMNS = columns_for(
    "Fund",
    {
        "allocation": ("Allocation", "Allocated", "Budget", "Amount"),
        "ledger": ("Ledger", "Ledger code"),
        "year": ("Fiscal year", "Financial year", "Year", "FY"),
        "account": ("Account", "External account", "Account number"),
        "type": ("Type", "Fund type"),
    },
    prices=("allocation",),
    amounts=("allocation",),
    filled_down=("ledger", "year"),
)


def import_funds(file: IO[bytes], load: Load) -> None:
    load.actor.require(UPLOADS.permission)
    load_rows(file, load, COLUMNS, _Funds(load).add)


UPLOADS = Uploads(import_funds, FUNDS.permission(Verb.CREATE))


class _Funds:
    def __init__(self, load: Load) -> None:
        self.actor, self.calendar, self.years = load.actor, Calendar(), named(FiscalYear, load.actor)
        # Where there are ledgers, one that is unknown is more likely a slip.
        self.makes_ledgers = not Ledger.objects.exists()

    def add(self, row: Row, warnings: list[str]) -> str:
        fund, year = already_there(Fund, row, self.actor), self._named_year(row)
        ledger = fund.ledger if fund and "ledger" not in row else self._ledger(row, year, warnings)
        if fund and fund.ledger_id != ledger.id:
            raise Invalid("notUnique", f"The fund {fund} is in the ledger {fund.ledger}.")
        year = year or self.calendar.current_of(ledger)
        if year.series != ledger.first_year.series:
            raise Invalid("invalidValue", f"The ledger {ledger} is not kept in years such as {year}.")
        amount = self._amount(row, year)
        if fund and (budget := Budget.objects.filter(fund=fund, fiscal_year=year).first()):
            if "allocation" in row and amount != budget.initial_allocation:
                message = f"The fund {fund} has a budget for {year} with another allocation. Change it there."
                raise Invalid("notUnique", message)
            return ""
        fund = fund or self._new_fund(row, ledger, warnings)
        if "allocation" not in row:
            warnings.append("It has no allocation.")
        status = "Active" if self.calendar.has_begun(year.id) else "Planned"
        owner = {"name": f"{fund.code}-{year.code}", "fundId": fund.id, "fiscalYearId": year.id}
        limits = {"allowableEncumbrance": 100, "allowableExpenditure": 100}
        terms = {"allocated": amount, "budgetStatus": status if is_active(row) else "Inactive"}
        BUDGETS.create(owner | limits | terms, actor=self.actor)
        return f"Added with {amount:,} {year.currency} for {year}, in the ledger {ledger}."

    def _named_year(self, row: Row) -> FiscalYear | None:
        if "year" not in row:
            return None
        if not self.calendar.years:
            raise Invalid(
                "referenceNotFound", f"Add the fiscal year {row['year'][:60]} first, with its dates."
            )
        text = row["year"].replace(" ", "")
        bare = [each for each in self.years.rows if each.code.removeprefix(each.series) == text]
        year: FiscalYear = bare[0] if len(bare) == 1 else self.years.find(text) or self.years.get(row["year"])
        return year

    def _ledger(self, row: Row, year: FiscalYear | None, warnings: list[str]) -> Ledger:
        ledgers: Lookup[Ledger] = named(Ledger, self.actor)
        if "ledger" not in row:
            if len(ledgers.rows) != 1:
                raise Invalid("missingValue", "It names no ledger. Give one in a column headed Ledger.")
            return ledgers.rows[0]
        if not self.makes_ledgers or ledgers.find(row["ledger"]):
            return ledgers.get(row["ledger"])
        running = [each for each in self.years.rows if self.calendar.contains(each.id)]
        if year is None and len(running) != 1:
            raise Invalid("missingValue", "It names no fiscal year. Give one in a column headed Fiscal year.")
        warnings.append(f"The ledger {row['ledger']} was added too.")
        ledger = {"name": row["ledger"], "code": row["ledger"], "fiscalYearOneId": (year or running[0]).id}
        return LEDGERS.create(ledger | {"ledgerStatus": "Active"}, actor=self.actor)

    def _amount(self, row: Row, year: FiscalYear) -> Decimal:
        if "allocation" not in row:
            return rounded(ZERO, year.currency)
        text = row["allocation"]
        amount, currency = read_price(text, "allocation", year.currency, self.calendar.locale.decimal_mark)
        if currency != year.currency:
            raise bad_value("allocation", text, f"is not in {year.currency}, as {year} is")
        return rounded(amount, currency)

    def _new_fund(self, row: Row, ledger: Ledger, warnings: list[str]) -> Fund:
        kind = None
        if "type" in row and (kind := Lookup(FundType.objects.all(), "name").find(row["type"])) is None:
            warnings.append(f"The fund type {row['type']} was added too.")
            kind = FUND_TYPES.create({"name": row["type"]}, actor=self.actor)
        if "account" not in row:
            warnings.append("It has no account, so its code stands for one on vouchers.")
        fund = pick(row, "code", "name", "description") | compact(
            ledgerId=ledger.id,
            fundTypeId=kind and kind.id,
            fundStatus="Active" if is_active(row) else "Inactive",
            externalAccountNo=read_code(row.get("account", row["code"]), "account"),
        )
        return FUNDS.create({"fund": fund}, actor=self.actor)
