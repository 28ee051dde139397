"""What can be worked out only once everything has come in. It touches only what the move has stored."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.db.models import Count, Exists, F, Max, OuterRef, Q

from core import bulk, store
from core.actors import Actor
from core.audit.models import Action, AuditEvent
from core.batches import batched
from core.cql.sql import condition, text_at
from core.jsonio import Json
from core.money import ZERO
from core.records import Record, group_by
from core.verify import CHUNK
from finance_bridge._billed import charges_for
from finance_bridge._encumbrances import left_behind
from finance_bridge._holding import holdings
from finance_bridge.arithmetic import Figures, Kind
from finance_bridge.exchange import convert
from finance_bridge.invoices.models import Invoice, InvoiceLine
from finance_bridge.models import Budget, EncumbranceStatus, Transaction
from finance_bridge.models.transactions import ReleasedBy
from finance_bridge.rollover.models import COMMITTED, Rollover
from finance_bridge.totals import recomputed
from finance_bridge.years import Calendar
from orders.models import OrderLine, PurchaseOrder
from orders.money.following import links, request_for
from orders.statuses import Receipt, Workflow
from receiving.following import fits_pieces
from receiving.models import SETTLED, Piece, Title
from receiving.titles import first_title

# No order or invoice could ever take these back, so they are not brought forward.
_NEED_TRANSACTIONS = ("encumbered", "awaitingPayment")
_RELEASED, _UNRELEASED = EncumbranceStatus.RELEASED, EncumbranceStatus.UNRELEASED


def last_event() -> int:
    return AuditEvent.objects.aggregate(last=Max("id"))["last"] or 0


class Settling:
    def __init__(self, remark: Callable[[Record, str], None], actor: Actor, *, after_event: int) -> None:
        self.remark, self.actor, self.after_event = remark, actor, after_event

    def run(self) -> None:
        self._titles()
        self._receipts()
        self.run_for_part()

    def run_for_part(self) -> None:
        """While a line's title and pieces may be yet to come."""
        self._counters()
        self._rates()
        self._releases()
        self._budgets()

    def _moved(self, model: Any) -> Any:
        stored = AuditEvent.objects.filter(
            id__gt=self.after_event, action=Action.CREATE, user_id=self.actor.user_id
        )
        return model.objects.filter(Exists(stored.filter(record_id=OuterRef("id"))))

    def _batches(self, rows: Any) -> Iterator[list[Any]]:
        return batched(rows.iterator(CHUNK), CHUNK)

    def _titles(self) -> None:
        """FOLIO's storage makes a line's title itself, so a folder may leave it out."""
        untitled = self._moved(OrderLine).filter(~Exists(Title.objects.filter(line=OuterRef("id"))))
        for lines in self._batches(untitled.exclude(document__isPackage=True).select_related("order")):
            store.save(map(first_title, lines), actor=self.actor)

    def _counters(self) -> None:
        for model, counter, part, owner, number in (
            (PurchaseOrder, "next_line_number", OrderLine, "order", "position"),
            (Invoice, "next_line_number", InvoiceLine, "invoice", "position"),
            (Title, "next_sequence_number", Piece, "title", "sequence_number"),
        ):
            ahead = self._moved(part).filter(**{f"{number}__gte": F(f"{owner}__{counter}")})
            used = f"{'pieces' if part is Piece else 'lines'}__{number}"
            behind = model._base_manager.filter(id__in=ahead.values(owner)).annotate(highest=Max(used))
            for records in self._batches(behind):
                for each in records:
                    setattr(each, counter, each.highest + 1)
                    if model is PurchaseOrder:
                        self.remark(each, f"Its nextPolNumber was in use, and is now {each.highest + 1}.")
                store.keep(records, actor=self.actor)

    def _receipts(self) -> None:
        """FOLIO does not say who set a receipt status, so one that the pieces deny is the staff's word."""
        counted = OrderLine.objects.filter(order__status=Workflow.OPEN).values("id")
        counted = counted.annotate(
            total=Count("pieces"), settled=Count("pieces", filter=Q(pieces__status__in=SETTLED))
        )
        suspects = counted.filter(
            Q(receipt_status=Receipt.AWAITING, settled__gt=0)
            | Q(receipt_status__in=(Receipt.PARTIAL, Receipt.FULL), settled=0)
            | Q(receipt_status=Receipt.FULL, settled__lt=F("total"))
        )
        for rows in self._batches(suspects.values_list("id", "settled", "total")):
            lines = self._moved(OrderLine).by_id(row[0] for row in rows)
            for line_id, settled, total in rows:
                if (line := lines.get(line_id)) and not fits_pieces(line, settled, total):
                    said = f"{settled} of its {total} pieces are in. It stays {line.receipt_status}"
                    self.remark(line, f"{said}, as if staff had said so.")
            OrderLine.objects.filter(id__in=lines).update(receipt_set_by_hand=True)

    def _rates(self) -> None:
        """FOLIO does not keep the rate at which a foreign price was encumbered. Its amounts tell."""
        foreign = OrderLine.objects.filter(
            condition("{0} <> {1}", text_at("cost.currency"), OuterRef("currency")), id=OuterRef("line_id")
        )
        line_ids = self._moved(Transaction).filter(Exists(foreign)).values("line_id")
        for lines in self._batches(OrderLine.objects.filter(id__in=line_ids)):
            linked = Transaction.objects.filter(id__in=[each for line in lines for each in links(line)])
            by_line, rated = group_by(linked, "line_id"), []
            for line in lines:
                held = by_line.get(line.id, [])
                total, price = sum((each.initial or ZERO for each in held), ZERO), line.estimated_price
                if total > 0 and price > 0 and not any(each.rate for each in held):
                    rate = line.cost.get("exchangeRate")
                    if not rate or convert(price, Decimal(rate), held[0].currency) != total:
                        rate = round(total / price, 12).normalize()
                    for each in held:
                        each.rate = rate
                    rated += held
            store.keep(rated, actor=self.actor)

    def _releases(self) -> None:
        """An encumbrance that is released, or not, against what its invoices say was set so by staff."""
        decided = Q(status=_RELEASED) | Q(status=_UNRELEASED) & ~Q(awaiting=0, expended=0, credited=0)
        line_ids = self._moved(Transaction).filter(decided, order_status=Workflow.OPEN).values("line_id")
        open_lines = OrderLine.objects.filter(id__in=line_ids, order__status=Workflow.OPEN)
        calendar = Calendar()
        for lines in self._batches(open_lines.select_related("order")):
            ids = [line.id for line in lines]
            encumbrances = list(Transaction.objects.filter(line_id__in=ids))
            by_line, charges = group_by(encumbrances, "line_id"), charges_for(ids, encumbrances)
            changed: list[Json] = []
            for line in (line for line in lines if not line.is_cancelled):
                held, bills = by_line[line.id], [bill for _, bill in charges.get(line.id, ())]
                facts = request_for(line).facts(links(line))
                due = holdings(facts, held, bills, calendar.years, left_behind(held, facts.linked, calendar))
                for each in held:
                    if (each.status, due[each.id].status) == (_RELEASED, _UNRELEASED):
                        changed.append({"id": each.id, "released_by": ReleasedBy.STAFF, "held_despite": None})
                    elif (each.status, due[each.id].status) == (_UNRELEASED, _RELEASED) and each.amount:
                        finals = sorted({bill.invoice_id for bill in bills if bill.is_final})
                        changed.append({"id": each.id, "released_by": None, "held_despite": finals})
            bulk.update_rows(Transaction, changed)

    def _budgets(self) -> None:
        """A budget's figures are its transactions' sums. One with none behind it is brought forward."""
        new = set(self._moved(Budget).values_list("id", flat=True))
        pairs = self._moved(Transaction).values_list("from_fund", "to_fund", "fiscal_year").distinct()
        touched = {(fund, year) for *funds, year in pairs for fund in funds if fund}
        if not (new or touched):
            return
        every = Budget.objects.values_list("id", "fund", "fiscal_year")
        ids = [id for id, fund, year in every if id in new or (fund, year) in touched]
        budgets = Budget.objects.filter(id__in=ids).locked()
        self._mark_initial_allocations(budgets, new)
        funds = {each.fund_id for each in budgets}
        sums = recomputed(Q(from_fund__in=funds) | Q(to_fund__in=funds))
        is_all_new = len(new) == len(budgets)
        arrived = sums if is_all_new else recomputed(Q(id__in=self._moved(Transaction).values("id")))
        rollovers = Rollover.objects.filter(COMMITTED).values_list("ledger__funds", "to_year", "from_year")
        rolled = {(fund, to_year): from_year for fund, to_year, from_year in rollovers}
        for budget in budgets:
            found = sums[budget.fund_id, budget.fiscal_year_id]
            if budget.id in new:
                budget.rolled_from = rolled.get((budget.fund_id, budget.fiscal_year_id))
                budget.brought_forward = {
                    path: stated
                    for path, stated in budget.figures.sums().items()
                    if stated and not found.sums()[path] and path not in _NEED_TRANSACTIONS
                }
            else:
                # Transactions that come after their budget take the place of what was brought forward.
                since = arrived[budget.fund_id, budget.fiscal_year_id].sums()
                left = {
                    path: (amount, amount - since[path]) for path, amount in budget.brought_forward.items()
                }
                budget.brought_forward = {path: rest for path, (was, rest) in left.items() if was * rest > 0}
            due = found.plus(Figures.read(budget.brought_forward))
            # Counted as an edit, since figures that move alone leave no audit event.
            budget.version += due != budget.figures
            budget.add(due.minus(budget.figures))
        store.keep(budgets, actor=self.actor)

    def _mark_initial_allocations(self, budgets: Sequence[Budget], new: set[str]) -> None:
        """FOLIO does not say which allocation was the initial one, but its amount does."""
        allocations = Transaction.objects.filter(
            kind=Kind.ALLOCATION, to_fund__in={e.fund_id for e in budgets}
        )
        by_fund, initial = group_by(allocations.order_by("created_at", "id"), "to_fund_id"), []
        for budget in budgets:
            own = [e for e in by_fund.get(budget.fund_id, ()) if e.fiscal_year_id == budget.fiscal_year_id]
            if (
                any(each.is_initial for each in own)
                or sum(each.amount for each in own) == budget.allocation_to
            ):
                continue
            fitting = [each for each in own if each.amount == budget.initial_allocation]
            if budget.id in new or not budget.initial_allocation:
                fitting += [each for each in own if not each.from_fund_id]
            initial += [each.id for each in fitting[:1]]
        Transaction.objects.filter(id__in=initial).update(is_initial=True)
