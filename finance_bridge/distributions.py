"""Fund distributions: how an amount is shared among funds and expense classes."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from core.errors import BadRequest, Invalid
from core.jsonio import Json
from core.money import ZERO, rounded, split
from finance_bridge.models import Budget, BudgetExpenseClass, BudgetStatus, ExpenseClass, Fund, Status

_TOLERANCE = Decimal("1e-10")


def is_amount(distribution: Json) -> bool:
    return distribution.get("distributionType") == "amount"


def _percent(distribution: Json, total: Decimal) -> Decimal:
    value = Decimal(distribution["value"])
    return value * 100 / total if total and is_amount(distribution) else value


def check_total(distributions: Sequence[Json], total: Decimal, currency: str, **about: object) -> None:
    """Refuse distributions that do not account for exactly the total."""
    if not total and any(map(is_amount, distributions)):
        if not all(map(is_amount, distributions)):
            message = "A total of zero is shared by amounts or by percentages, not both."
            raise Invalid("cannotMixTypesForZeroPrice", message, field="fundDistributions")
        missing = sum((abs(Decimal(each["value"])) for each in distributions), ZERO)
    else:
        missing = 100 - sum((_percent(each, total) for each in distributions), ZERO)
    if distributions and abs(missing) > _TOLERANCE:
        left = rounded(total * missing / 100, currency)
        message = f"The fund distributions must add up to {total} {currency}, or 100%. They leave {left}."
        raise Invalid("incorrectFundDistributionTotal", message, field=None, **about, remainingAmount=left)


def shares(distributions: Sequence[Json], total: Decimal, converted: Decimal, currency: str) -> list[Decimal]:
    """Each distribution's part of `converted`, which is `total` in the budgets' currency."""
    weights = [
        Decimal(each["value"]) if is_amount(each) else total * each["value"] / 100 for each in distributions
    ]
    return split(converted, weights, currency)


def check_expense_classes(uses: Iterable[tuple[Budget, str | None]]) -> None:
    """Refuse an expense class that is not active on the budget it is used with."""
    wanted = {(budget.id, class_id): budget for budget, class_id in uses if class_id}
    links = BudgetExpenseClass.objects.filter(budget__in=list(wanted.values()))
    statuses = {(link.budget_id, link.expense_class_id): link.status for link in links}
    for (budget_id, class_id), budget in wanted.items():
        if (status := statuses.get((budget_id, class_id))) != Status.ACTIVE:
            raise _class_refusal(budget.fund.code, class_id, is_inactive=bool(status))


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
