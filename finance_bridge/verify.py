"""Budgets and encumbrances against their transactions."""

from django.db.models import Count, F, Q

from core.verify import CHUNK, Findings
from finance_bridge._billed import drawn
from finance_bridge.arithmetic import Figures, Kind
from finance_bridge.books import DRAWS
from finance_bridge.models import Budget, EncumbranceStatus, Fund, Transaction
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
    sums = drawn(Q())
    for held in Transaction.objects.filter(kind=Kind.ENCUMBRANCE, document__source="PoLine").iterator(CHUNK):
        for total in DRAWS.values():
            if (stated := getattr(held, total)) != (due := sums.get((held.id, total), 0)):
                yield held, f"It has {stated} {total}, but the transactions that draw on it come to {due}."
        # Within this bound, it is the order line that says how much.
        most = (held.initial or 0) if held.status == EncumbranceStatus.UNRELEASED else 0
        if not 0 <= held.amount <= most:
            yield held, f"It is {held.status} and holds {held.amount}, but should hold {held.amount_due}."


def no_encumbrance_is_doubled() -> Findings:
    key = ("line_id", "fiscal_year", "from_fund", "expense_class")
    encumbrances = Transaction.objects.filter(kind=Kind.ENCUMBRANCE)
    for row in encumbrances.values(*key).annotate(copies=Count("id")).filter(copies__gt=1).values(*key):
        for held in encumbrances.filter(**row).order_by("created_at")[1:]:
            yield held, f"The order line {held.line_id} has another on the same fund, class and year."


def transactions_are_in_their_years_currency() -> Findings:
    foreign = Transaction.objects.exclude(currency=F("fiscal_year__currency")).select_related("fiscal_year")
    for each in foreign.iterator(CHUNK):
        yield each, f"It is in {each.currency}, but its fiscal year is kept in {each.fiscal_year.currency}."


CHECKS = [
    budgets_match_transactions,
    encumbrances_match_invoices,
    no_encumbrance_is_doubled,
    transactions_are_in_their_years_currency,
]
