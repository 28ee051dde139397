"""Finance records for tests, made through the API."""

from decimal import Decimal

from django.utils import timezone

from core.ids import new_id

BATCH = "/finance/transactions/batch-all-or-nothing"
THIS_YEAR = timezone.now().year


def make_vendor(api, **members):
    code = f"V-{new_id()[:8]}"
    vendor = {"name": code, "code": code, "status": "Active", "isVendor": True, **members}
    return api.post("/organizations/organizations", vendor)


def period(offset):
    year = THIS_YEAR + offset
    return {"periodStart": f"{year}-01-01T00:00:00Z", "periodEnd": f"{year}-12-31T23:59:59.999Z"}


def make_year(api, offset=0, series="FY"):
    """This calendar year as a fiscal year, or one `offset` years away. It is made only once."""
    code = f"{series}{THIS_YEAR + offset}"
    found = api.rows("/finance/fiscal-years", f"code=={code}")
    return (
        found[0]
        if found
        else api.post("/finance/fiscal-years", {"name": code, "code": code, **period(offset)})
    )


def make_ledger(api, series="FY", **members):
    code = f"L-{new_id()[:8]}"
    year_id = make_year(api, series=series)["id"]
    ledger = {"name": code, "code": code, "ledgerStatus": "Active", "fiscalYearOneId": year_id, **members}
    return api.post("/finance/ledgers", ledger)


def make_fund(api, ledger=None, **members):
    code = f"F-{new_id()[:8]}"
    fund = {
        "name": code,
        "code": code,
        "fundStatus": "Active",
        "externalAccountNo": "100",
        "ledgerId": (ledger or make_ledger(api))["id"],
        **members,
    }
    return api.post("/finance/funds", {"fund": fund})["fund"]


def make_budget(api, allocated=1000, *, fund=None, year=None, classes=(), **members):
    """A budget that may be used up but not overdrawn, with a fund and ledger of its own unless given."""
    budget = {
        "name": "Budget",
        "budgetStatus": "Active",
        "fundId": (fund or make_fund(api))["id"],
        "fiscalYearId": (year or make_year(api))["id"],
        "allocated": Decimal(allocated),
        "allowableEncumbrance": 100,
        "allowableExpenditure": 100,
        "statusExpenseClasses": [{"expenseClassId": each["id"]} for each in classes],
        **members,
    }
    return api.post("/finance/budgets", budget)


def make_class(api, code, **members):
    return api.post("/finance/expense-classes", {"name": code, "code": code, **members})


def figures(api, budget, *names):
    """Some of a budget's present figures; one name gives the bare figure."""
    found = api.get(f"/finance/budgets/{budget['id']}")
    return found[names[0]] if len(names) == 1 else tuple(found[name] for name in names)


def share(budget, value=100, **members):
    """A fund distribution."""
    return {"fundId": budget["fundId"], "distributionType": "percentage", "value": Decimal(value), **members}


def transaction(kind, amount, source=None, target=None, **members):
    return {
        "id": new_id(),
        "transactionType": kind,
        "amount": Decimal(amount),
        "currency": "USD",
        "source": "User",
        "fiscalYearId": (source or target)["fiscalYearId"],
        "fromFundId": source and source["fundId"],
        "toFundId": target and target["fundId"],
        **members,
    }


def encumbrance(amount, budget, **members):
    details = {
        "initialAmountEncumbered": Decimal(amount),
        "sourcePurchaseOrderId": new_id(),
        "sourcePoLineId": new_id(),
        "orderType": "One-Time",
        "subscription": False,
        "reEncumber": True,
    }
    return transaction("Encumbrance", amount, budget, encumbrance=details, **members)


def post(api, *transactions, status=204):
    return api.post(BATCH, {"transactionsToCreate": transactions}, status=status)
