"""Budgets and encumbrances against their transactions."""

from collections import defaultdict
from decimal import Decimal

from django.db.models import Count, Q, Sum

from core.verify import CHUNK, Findings
from finance_bridge.arithmetic import Figures, Kind
from finance_bridge.books import DRAWS
from finance_bridge.models import Budget, Fund, Transaction
from finance_bridge.totals import recomputed


def budgets_match_transactions() -> Findings:
    sums = recomputed(Q())
    for budget in Budget.objects.iterator(CHUNK):
        found = sums.pop((budget.fund_id, budget.fiscal_year_id), Figures())
        due = found.plus(Figures.read(budget.brought_forward)).sums()
        for path, amount in budget.figures.sums().items():
            if amount != due[path]:
                yield budget, f"{path} is {amount}, but its transactions come to {due[path]}."
    funds = Fund.objects.by_id(fund_id for fund_id, _ in sums)
    for fund_id, year_id in sums:
        yield funds[fund_id], f"It has transactions but no budget in the fiscal year {year_id}."


def encumbrances_match_invoices() -> Findings:
    """For the encumbrances that orders made. A client that writes its own states their amounts itself."""
    drawn: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    draws = Transaction.objects.filter(kind__in=DRAWS).values_list("kind", "awaited", "settled")
    for kind, awaited, settled, amount in draws.annotate(Sum("amount")):
        drawn[awaited if kind == Kind.PENDING_PAYMENT else settled, DRAWS[kind]] += amount
    for held in Transaction.objects.filter(kind=Kind.ENCUMBRANCE, document__source="PoLine").iterator(CHUNK):
        for total in DRAWS.values():
            if (stated := getattr(held, total)) != (due := drawn.get((held.id, total), 0)):
                yield held, f"It has {stated} {total}, but the transactions that draw on it come to {due}."
        if held.amount != held.amount_due:
            yield held, f"It is {held.status} and holds {held.amount}, but should hold {held.amount_due}."


def no_encumbrance_is_doubled() -> Findings:
    key = ("line_id", "fiscal_year", "from_fund", "expense_class")
    encumbrances = Transaction.objects.filter(kind=Kind.ENCUMBRANCE)
    for row in encumbrances.values(*key).annotate(copies=Count("id")).filter(copies__gt=1).values(*key):
        for held in encumbrances.filter(**row).order_by("created_at")[1:]:
            yield held, f"The order line {held.line_id} has another on the same fund, class and year."


CHECKS = [budgets_match_transactions, encumbrances_match_invoices, no_encumbrance_is_doubled]
