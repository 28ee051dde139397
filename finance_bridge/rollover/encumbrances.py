"""Carrying open orders' encumbrances into the new year, in one pass and in bounded memory."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from operator import attrgetter

from django.db.models import Exists, F, Min, OuterRef, QuerySet, Window

from core import store
from core.actors import Actor
from core.jsonio import Json
from finance_bridge.models import Fund, Ledger, Transaction
from finance_bridge.rollover import _notices
from finance_bridge.rollover.budgets import NewYear
from finance_bridge.rollover.models import COMMITTED, Rollover, RolloverError, RolloverNotice
from finance_bridge.rollover.rules import Held, new_amounts, rule_for, successor

BATCH = 5000
# FOLIO's clients recognise these texts.
_NO_BUDGET, _NO_MONEY = "Budget not found", "Insufficient funds"
_WAITING = "[WARNING] Part of the encumbrances belong to the ledger, which has not been rollovered."


def in_ledger(rollover: Rollover) -> QuerySet[Transaction]:
    """The old year's encumbrances of the orders that have any in the ledger."""
    old = Transaction.objects.filter(fiscal_year=rollover.from_year_id, line_id__isnull=False)
    return old.filter(order_id__in=old.filter(from_fund__ledger=rollover.ledger_id).values("order_id"))


def to_carry(rollover: Rollover) -> QuerySet[Transaction]:
    """Those of open orders, but for lines that the new year already has."""
    there = Transaction.objects.filter(fiscal_year=rollover.to_year_id, line_id=OuterRef("line_id"))
    return in_ledger(rollover).filter(~Exists(there), order_status="Open")


class Carrier:
    """Takes the orders oldest first. Each goes over whole, or stays behind with its errors."""

    def __init__(self, rollover: Rollover, new_year: NewYear, actor: Actor) -> None:
        self.rollover, self.new_year, self.actor = rollover, new_year, actor
        self.rules, self.currency = rollover.encumbrance_rules, rollover.to_year.currency
        self.rooms = new_year.rooms()
        self.ledger_ids: dict[str, str] = dict(Fund.objects.values_list("id", "ledger_id"))
        done = Rollover.objects.filter(COMMITTED, from_year=rollover.from_year_id).values("ledger")
        self.waiting = {
            each.id: each for each in Ledger.objects.exclude(id__in=done).exclude(id=rollover.ledger_id)
        }
        self.totals: dict[tuple[str, str | None], Decimal] = defaultdict(Decimal)
        self.rows: list[Json] = []
        self.errors: list[RolloverError] = []
        self.notices: list[RolloverNotice] = []
        self.error_count = self.read = 0

    def run(self, advance: Callable[[int], None]) -> None:
        for order in self._orders():
            self._carry(order)
            if self.read >= BATCH:
                self._flush(advance)
        self._flush(advance)
        for (fund_id, class_id), total in self.totals.items():
            self.new_year.encumber(fund_id, class_id, total)

    def _orders(self) -> Iterator[list[Held]]:
        rows = to_carry(self.rollover).annotate(opened=Window(Min("created_at"), partition_by=F("order_id")))
        ordered = rows.order_by("opened", "order_id", "line_id", "created_at").values_list(*Held._fields)
        for _, order in groupby(map(Held._make, ordered.iterator(BATCH)), attrgetter("order_id")):
            yield list(order)

    def _carry(self, order: Sequence[Held]) -> None:
        self.read += len(order)
        rows, dropped = [], []
        for _, group in groupby(order, attrgetter("line_id")):
            line = list(group)
            rule = rule_for(line[0].document["encumbrance"], self.rules)
            amounts = new_amounts(line, rule, self.currency)
            rows += [
                successor(*pair, holds=rule is not None, rule=rule)
                for pair in zip(line, amounts, strict=True)
            ]
            if not any(amounts):
                dropped += [_notices.dropped(self.rollover, held, rule) for held in line if held.amount]
        needs: dict[str, Decimal] = defaultdict(Decimal)
        for row in rows:
            needs[row["from_fund_id"]] += row["amount"]
        if obstacle := self._obstacle(needs):
            self._leave_behind([row for row in rows if row["from_fund_id"] in obstacle[1]], obstacle[0])
            self.notices += [each for each in dropped if self._is_own(each.fund_id)]
            return
        for fund_id in needs.keys() & self.rooms.keys():
            self.rooms[fund_id] -= needs[fund_id]
        for row in rows:
            self.totals[row["from_fund_id"], row["expense_class_id"]] += row["amount"]
        self.rows += rows
        self.notices += dropped

    def _is_own(self, fund_id: str) -> bool:
        return bool(self.ledger_ids[fund_id] == self.rollover.ledger_id)

    def _obstacle(self, needs: dict[str, Decimal]) -> tuple[str, set[str]] | None:
        """Why an order cannot go over, and the funds that this concerns."""
        own = set(filter(self._is_own, needs))
        if ledger_ids := {self.ledger_ids[each] for each in needs} & self.waiting.keys():
            names = ", ".join(f"{self.waiting[each].name} (id={each})" for each in sorted(ledger_ids))
            return f"{_WAITING} Ledgers to rollover: {names}", own
        if unfunded := (own - self.new_year.rolled.keys()) | (needs.keys() - self.new_year.budgets.keys()):
            return _NO_BUDGET, unfunded
        if short := {each for each, need in needs.items() if need and need > self.rooms.get(each, need)}:
            return _NO_MONEY, short
        return None

    def _leave_behind(self, rows: Sequence[Json], message: str) -> None:
        for row in rows:
            details = {"poLineId": row["line_id"], "fundId": row["from_fund_id"], "amount": row["amount"]}
            error = {"errorType": "Order", "failedAction": "Create encumbrance", "errorMessage": message}
            self.errors.append(
                RolloverError(
                    rollover=self.rollover, order_id=row["order_id"], document={**error, "details": details}
                )
            )

    def _flush(self, advance: Callable[[int], None]) -> None:
        if self.rollover.is_commit:
            common = {"fiscal_year_id": self.rollover.to_year_id, "currency": self.currency}
            store.save((Transaction.new(**row, **common) for row in self.rows), actor=self.actor)
            carried = {row["order_id"] for row in self.rows}
            RolloverError.objects.filter(order_id__in=carried).update(is_resolved=True)
        store.save([*self.errors, *self.notices], actor=self.actor)
        advance(self.read)
        self.error_count += len(self.errors)
        self.rows, self.errors, self.notices, self.read = [], [], [], 0
