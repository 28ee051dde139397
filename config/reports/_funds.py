"""Fund status: each budget's figures, how the year has gone, and whether the money will last."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from math import ceil

from django.db.models import Exists, ExpressionWrapper, F, OuterRef, Q, QuerySet, Sum
from django.db.models.expressions import Combinable
from django.db.models.functions import TruncDate

from config.reports._base import NONE, RESTRICTED, RESTRICTED_NAME, BudgetReport, choice_field, fund_ids
from config.reports._entries import FIGURE_COLUMNS, FIGURES, Entries, used
from config.reports._statement import Statement
from config.reports._tables import Chart, Column, Table, Type, percent
from core.fields import AmountField
from core.jsonio import Json
from core.money import ZERO
from finance_bridge.arithmetic import Kind
from finance_bridge.models import Budget, FiscalYear, Group, GroupFund, Ledger, Transaction
from finance_bridge.totals import total

_BY = {"fund": "Fund", "ledger": "Ledger", "group": "Group"}
# A year may be given any length; its chart has about this many points at most.
_POINTS = 400
_HELD_OR_PAID = F("amount") + F("expended") - F("credited")


def days_left(available: Decimal, spent_at_pace: Decimal, days: int) -> int | None:
    """How long the money lasts, if as much goes in every so many days. None if it lasts for ever."""
    return ceil(available * days / spent_at_pace) if spent_at_pace > 0 else None


class FundStatus(BudgetReport):
    slug, title = "fund-status", "Fund status"
    about = "What each fund has, has used and has left, and the day on which it runs out at this pace."

    by = choice_field("By", _BY)

    def defaults(self, given: Mapping[str, str]) -> dict[str, str]:
        return super().defaults(given) | {"by": "fund"}

    def table(self) -> Table:
        budgets = self.budgets(self.year)
        carried = self._carried(budgets)
        rows = [heading | self._figures(members, carried) for heading, members in self._sets(budgets)]
        columns = [
            Column("name", _BY[self.cleaned_data["by"]]),
            Column("code", "Code"),
            Column("totalFunding", "Funding", Type.MONEY),
            *FIGURE_COLUMNS,
            Column("available", "Available", Type.MONEY),
            Column("used", "Used", Type.PERCENT),
            Column("runsOut", "Runs out on", Type.DAY),
            Column("outlook", "At this pace"),
        ]
        return Table(columns, rows, self.year.currency, self._figures(budgets, carried), self._chart(budgets))

    def _sets(self, budgets: Sequence[Budget]) -> Iterator[tuple[Json, list[Budget]]]:
        """The budgets of each row. A fund that is in several groups is in each of their rows."""
        if (by := self.cleaned_data["by"]) == "fund":
            for each in budgets:
                yield {"id": each.fund_id, "name": each.fund.name, "code": each.fund.code}, [each]
            return
        owners: dict[str, list[str]] = defaultdict(list)
        links = GroupFund.objects.filter(fiscal_year=self.year).values_list("fund", "group")
        if group := self.cleaned_data["groupId"]:
            # Another group's row would hold only the funds that the two share.
            links = links.filter(group=group)
        for fund_id, owner_id in links if by == "group" else ((e.fund_id, e.fund.ledger_id) for e in budgets):
            owners[fund_id].append(owner_id)
        seen = self.reader.readable((Group if by == "group" else Ledger).objects.order_by("code"))
        headings = {each["id"]: each for each in seen.values("id", "name", "code")}
        members: dict[str, list[Budget]] = defaultdict(list)
        for budget in budgets:
            for key in {each if each in headings else RESTRICTED for each in owners[budget.fund_id]} or [
                NONE
            ]:
                members[key].append(budget)
        headings |= {
            NONE: {"id": NONE, "name": "In no group"},
            RESTRICTED: {"id": RESTRICTED, "name": RESTRICTED_NAME},
        }
        yield from ((heading, members[key]) for key, heading in headings.items() if key in members)

    def _figures(self, budgets: Sequence[Budget], carried: Mapping[str, Decimal]) -> Json:
        figures = total(each.figures for each in budgets)
        row = {
            "totalFunding": figures.total_funding,
            **used(figures),
            "available": figures.available,
            "used": percent(figures.committed, figures.total_funding),
        }
        if figures.available < 0:
            return row | {"outlook": "Overspent"}
        if not self.calendar.contains(self.year.id):
            return row
        if not figures.available:
            return row | {"outlook": "Nothing left"}
        at_pace = figures.committed - sum(carried.get(each.fund_id, ZERO) for each in budgets)
        days = days_left(
            figures.available, at_pace, (self.today - self.calendar.first_day(self.year.id)).days + 1
        )
        if days is None or days > (self.calendar.last_day(self.year.id) - self.today).days:
            return row | {"outlook": "Lasts the year"}
        return row | {"runsOut": self.today + timedelta(days), "outlook": "Runs out early"}

    def _carried(self, budgets: Sequence[Budget]) -> dict[str, Decimal]:
        """What came over from earlier years, by fund. It is used at one stroke, so it sets no pace."""
        if not (self.earlier_years and self.calendar.contains(self.year.id)):
            return {}
        before = Transaction.objects.filter(line_id=OuterRef("line_id"), fiscal_year__in=self.earlier_years)
        rows = _transactions(self.year, budgets).filter(Exists(before), kind=Kind.ENCUMBRANCE)
        return dict(rows.values_list("from_fund").annotate(total=_sum(_HELD_OR_PAID + F("awaiting"))))

    def _chart(self, budgets: Sequence[Budget]) -> Chart | None:
        if not budgets:
            return None
        first, last = self.calendar.first_day(self.year.id), self.calendar.last_day(self.year.id)
        length = (last - first).days
        steps = [timedelta(days) for days in (*range(0, length, length // _POINTS + 1), length)]
        series = []
        for year, own in (
            (self.year, budgets),
            *((each, self.budgets(each)) for each in self.earlier_years[:1]),
        ):
            start = self.calendar.first_day(year.id)
            days = [start + step for step in steps if step <= self.today - start]
            if own and days:
                about = {"isEarlier": year is not self.year}
                spent, in_all = self._course(year, own, days)
                series.append({"label": f"Spent, {year}", "colour": "spent", "data": spent, **about})
                series.append(
                    {"label": f"Spent and committed, {year}", "colour": "encumbered", "data": in_all, **about}
                )
        funding = total(each.figures for each in budgets).total_funding
        series.append({"label": f"Funding, {self.year}", "colour": "funding", "data": [funding] * len(steps)})
        return Chart("lines", "Through the year", [str(first + step) for step in steps], series)

    def _course(
        self, year: FiscalYear, budgets: Sequence[Budget], days: Sequence[date]
    ) -> tuple[list[Decimal], list[Decimal]]:
        """What was spent, and spent or committed, at the end of each day, worked back from today's figures.

        An encumbrance counts in full from the day it was made, and a payment that draws on it takes its
        place. What is left of it counts as released on the day that it last changed.
        """
        spent: dict[date, Decimal] = defaultdict(Decimal)
        in_all: dict[date, Decimal] = defaultdict(Decimal)
        rows = _transactions(year, budgets)
        made = rows.values_list(TruncDate("created_at", tzinfo=self.zone), "kind").annotate(
            total=Sum("amount", default=ZERO),
            undrawn=Sum("amount", filter=Q(settled=None), default=ZERO),
            promised=Sum("initial", default=ZERO),
        )
        for day, kind, amount, undrawn, initial in made:
            sign = -1 if kind == Kind.CREDIT else 1
            spent[day] += sign * amount if kind in (Kind.PAYMENT, Kind.CREDIT) else ZERO
            in_all[day] += initial if kind == Kind.ENCUMBRANCE else sign * undrawn
        changed = rows.filter(kind=Kind.ENCUMBRANCE).values_list(TruncDate("updated_at", tzinfo=self.zone))
        for day, change in changed.annotate(change=_sum(_HELD_OR_PAID - F("initial"))):
            in_all[day] += change
        now = total(each.figures for each in budgets)
        return _worked_back(used(now)["spent"], spent, days), _worked_back(now.committed, in_all, days)

    def link(self, row: Json, column: Column) -> str:
        by, row_id = self.cleaned_data["by"], row.get("id")
        if row_id in (NONE, RESTRICTED):
            return ""
        kept = {f"{by}Id": row_id} if row_id else {}
        if column.key in FIGURES or column.key == "used":
            return self.address(Entries, **kept, figure=column.key if column.key in FIGURES else "")
        if not row_id or column.key not in ("name", "totalFunding", "available"):
            return ""
        return self.address(Statement, **kept) if by == "fund" else self.address(None, **kept, by="fund")


def _sum(amounts: Combinable) -> Sum:
    return Sum(ExpressionWrapper(amounts, AmountField()), default=ZERO)


def _transactions(year: FiscalYear, budgets: Sequence[Budget]) -> QuerySet[Transaction]:
    funds = fund_ids(budgets)
    charged = Q(from_fund__in=funds, kind__in=[Kind.ENCUMBRANCE, Kind.PENDING_PAYMENT, Kind.PAYMENT])
    return Transaction.objects.filter(charged | Q(to_fund__in=funds, kind=Kind.CREDIT), fiscal_year=year)


def _worked_back(now: Decimal, changes: Mapping[date, Decimal], days: Sequence[date]) -> list[Decimal]:
    return [now - sum(amount for at, amount in changes.items() if at > day) for day in days]
