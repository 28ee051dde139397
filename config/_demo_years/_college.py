"""The years, funds and vendors of the demo's past."""

from typing import Any

from config.demo import _create, demo_id
from finance_bridge.api.resources import BUDGETS, EXPENSE_CLASSES, FISCAL_YEARS, FUNDS, GROUPS, LEDGERS
from finance_bridge.models import FiscalYear
from finance_bridge.vendors.api import ORGANIZATIONS
from inventory_bridge.models import ContributorNameType, MaterialType

# By code: the name, the first year's allocation and the group.
_FUNDS = {
    "LIT": ("Literature", 1900, "HUM"),
    "PHIL": ("Philosophy", 1300, "HUM"),
    "ART": ("Art and music", 1100, "HUM"),
    "ECON": ("Economics", 1300, "SOC"),
    "MED": ("Nursing and medicine", 1000, "SOC"),
    "JOUR": ("Journals", 4800, None),
}
_GROUPS = {"HUM": "Humanities", "SOC": "Health and society"}
_CLASSES = {"PRINT": "Print subscriptions", "ACCESS": "Online access"}
_VENDORS = {"BELL": "Bell & Vine Booksellers", "NORTHGATE": "Northgate Subscriptions"}


class College:
    def __init__(self, first_year: int) -> None:
        for year in (first_year, first_year + 1):
            period = {"periodStart": f"{year}-01-01T00:00:00Z", "periodEnd": f"{year}-12-31T23:59:59Z"}
            _create(FISCAL_YEARS, name=f"Fiscal year {year}", code=f"FY{year}", **period)
        self.years = {int(each.code[2:]): each.id for each in FiscalYear.objects.all()}
        year_id = self.years[first_year]
        ledger = {"name": "Teaching collections", "code": "TEACH", "ledgerStatus": "Active"}
        self.ledger = _create(
            LEDGERS, **ledger, fiscalYearOneId=year_id, restrictEncumbrance=False, restrictExpenditures=False
        )
        groups = {
            code: _create(GROUPS, name=name, code=code, status="Active") for code, name in _GROUPS.items()
        }
        self.classes = {
            code: _create(EXPENSE_CLASSES, name=name, code=code) for code, name in _CLASSES.items()
        }
        for number, (code, (name, allocated, group)) in enumerate(_FUNDS.items(), 4201):
            fund = {"id": demo_id(code), "name": name, "code": code, "externalAccountNo": str(number)}
            _create(
                FUNDS,
                fund=fund | {"fundStatus": "Active", "ledgerId": self.ledger},
                groupIds=[groups[group]] if group else [],
            )
            budget: dict[str, Any] = {
                "name": f"{code}-FY{first_year}",
                "budgetStatus": "Active",
                "allocated": allocated,
            }
            if code == "JOUR":
                budget["statusExpenseClasses"] = [{"expenseClassId": each} for each in self.classes.values()]
            _create(BUDGETS, **budget, fundId=demo_id(code), fiscalYearId=year_id)
        for code, name in _VENDORS.items():
            _create(ORGANIZATIONS, id=demo_id(code), name=name, code=code, status="Active", isVendor=True)
        self.materials = dict(MaterialType.objects.values_list("name", "id"))
        self.person = ContributorNameType.objects.get(name="Personal name").id
