"""Fund distributions: how an amount is shared among funds and expense classes."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from core.errors import BadRequest, Invalid, Problem, problem
from core.jsonio import Json
from core.money import rounded, split
from finance_bridge.models import Budget, BudgetExpenseClass, BudgetStatus, ExpenseClass, Fund, Status

# Thirds sent as 33.333333333333336 are meant to add up.
_TOLERANCE_IN_PERCENT = Decimal("1e-10")


def is_amount(distribution: Json) -> bool:
    return distribution.get("distributionType") == "amount"


def _exact_parts(distributions: Sequence[Json], total: Decimal) -> list[Decimal]:
    return [
        Decimal(each["value"]) if is_amount(each) else total * each["value"] / 100 for each in distributions
    ]


def total_problems(
    distributions: Sequence[Json], total: Decimal, currency: str, *, field: str, **about: object
) -> Iterator[Problem]:
    """Distributions, if there are any, must account for exactly the total."""
    if not distributions:
        return
    by_amount = set(map(is_amount, distributions))
    if not total and len(by_amount) > 1:
        message = "A total of 0 cannot be shared by amounts and percentages at once. Use one or the other."
        yield problem("cannotMixTypesForZeroPrice", message, field=field, **about)
        return
    # Percentages of nothing must still come to 100.
    whole = total or Decimal(0 if any(by_amount) else 100)
    parts = _exact_parts(distributions, whole)
    missing = whole - sum(parts)
    if abs(missing) > abs(whole) * _TOLERANCE_IN_PERCENT / 100 or (not whole and any(parts)):
        left = rounded(missing if total else 0, currency)
        message = f"The funds must cover 100% of {total} {currency}; they leave {left} over."
        yield problem("incorrectFundDistributionTotal", message, field=field, **about, remainingAmount=left)


def check_total(distributions: Sequence[Json], total: Decimal, currency: str, **about: object) -> None:
    Invalid.raise_any(total_problems(distributions, total, currency, field="fundDistributions", **about))


def shares(distributions: Sequence[Json], total: Decimal, converted: Decimal, currency: str) -> list[Decimal]:
    """Each distribution's part of `converted`, which is `total` in the budgets' currency."""
    return split(converted, _exact_parts(distributions, total), currency)


def check_expense_classes(uses: Iterable[tuple[Budget, str | None]]) -> None:
    """Refuse an expense class that is not active on the budget it is used with."""
    wanted = {(budget.id, class_id): budget for budget, class_id in uses if class_id}
    links = BudgetExpenseClass.objects.filter(budget__in=list(wanted.values()))
    statuses = {(link.budget_id, link.expense_class_id): link.status for link in links}
    for (budget_id, class_id), budget in wanted.items():
        if (status := statuses.get((budget_id, class_id))) != Status.ACTIVE:
            raise _class_refusal(budget.fund.code, class_id, is_inactive=bool(status))


def check_classes_of_year(uses: Iterable[tuple[Json, str | None]]) -> None:
    """For distributions, each with a fiscal year. One whose fund has no budget there is passed over."""
    wanted = [
        (each["fundId"], year_id, each["expenseClassId"])
        for each, year_id in uses
        if "expenseClassId" in each
    ]
    found = Budget.objects.filter(fund__in=[fund_id for fund_id, _, _ in wanted]).select_related("fund")
    budgets = {(each.fund_id, each.fiscal_year_id): each for each in found}
    check_expense_classes(
        (budget, class_id)
        for fund_id, year_id, class_id in wanted
        if (budget := budgets.get((fund_id, year_id)))
    )


def check_classes_offered(distributions: Iterable[Json]) -> None:
    """For a draft, it is enough that some active budget of the fund has the class."""
    wanted = {(each["fundId"], each["expenseClassId"]) for each in distributions if "expenseClassId" in each}
    links = BudgetExpenseClass.objects.filter(
        budget__fund__in={fund_id for fund_id, _ in wanted}, budget__status=BudgetStatus.ACTIVE
    )
    for fund_id, class_id in sorted(wanted - set(links.values_list("budget__fund", "expense_class"))):
        raise _class_refusal(
            str(Fund.objects.filter(id=fund_id).first() or fund_id), class_id, is_inactive=False
        )


def _class_refusal(fund_code: str, class_id: str, *, is_inactive: bool) -> BadRequest:
    name = ExpenseClass.objects.filter(id=class_id).first() or class_id
    return BadRequest(
        "inactiveExpenseClass" if is_inactive else "budgetExpenseClassNotFound",
        f"The expense class {name} is {'inactive' if is_inactive else 'not'} on the budget of {fund_code}.",
        fundCode=fund_code,
        expenseClassName=name,
    )


def in_percent(distributions: Sequence[Json], total: Decimal) -> list[Json]:
    """The same funds in the same proportions, such that they cover any other total too."""
    if not any(map(is_amount, distributions)):
        return [dict(each) for each in distributions]
    parts = _exact_parts(distributions, total)
    parts = parts if sum(parts) else [Decimal(1)] * len(parts)
    percents = [round(100 * each / sum(parts), 10).normalize() + 0 for each in parts]
    percents[-1] += 100 - sum(percents)
    return [
        each | {"distributionType": "percentage", "value": percent}
        for each, percent in zip(distributions, percents, strict=True)
    ]
