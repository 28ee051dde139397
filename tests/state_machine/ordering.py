"""What staff do to orders, lines, pieces and encumbrances."""

from core.ids import new_id
from finance_bridge.models import Transaction
from finance_bridge.transactions import set_released
from orders.api.orders import LINES, ORDERS
from orders.models import OrderLine, PurchaseOrder
from receiving.api.pieces import PIECES
from receiving.arrivals import Receipt, receive_pieces
from receiving.models import Piece
from tests.state_machine import books as paper
from tests.state_machine.books import CANCELLED, CLOSED, OPEN, PENDING
from tests.state_machine.steps import PRICES, Chooser, NotApplicable, Step, distributions, rate_of, scaled


class Ordering(Chooser):
    def edit_line(self, line, change):
        stored = OrderLine.objects.get(id=line.id).as_json()
        LINES.update(line.id, stored | change(stored), actor=self.actor)

    def order(self):
        order, status = paper.Order(new_id(), self.random.random() < 0.25), self.pick([PENDING, OPEN, OPEN])
        for _ in range(self.pick([1, 1, 2])):
            currency, word = self.pick(["USD", "USD", "EUR", "JPY"]), self.pick([None] * 5 + [paper.FREE])
            terms = self.pick([1, 1, 2, 3]), scaled(self.pick(PRICES), currency), currency, self.some_funds()
            order.lines.append(paper.Line(new_id(), order, *terms, word))
        bodies = [
            self.library.line_body(
                each.copies,
                each.unit_price,
                id=each.id,
                cost={"currency": each.currency, **rate_of(each.currency)},
                fundDistribution=distributions(each.funds),
                paymentStatus=each.word or PENDING,
            )
            for each in order.lines
        ]
        kind = {"orderType": "Ongoing", "ongoing": {}} if order.is_ongoing else {}
        body = self.library.order_body(*bodies, status=status, id=order.id, reEncumber=True, **kind)

        def note():
            self.books.orders.append(order)
            if status == OPEN:
                order.move(OPEN, None, self.books.year)

        return Step(f"order {order}", lambda: ORDERS.create(body, actor=self.actor), note)

    def move(self):
        """Open, unopen, close, cancel or reopen."""
        if not (line := self.some_line()):
            return None
        order, was = line.order, line.order.status
        status = self.pick(each for each in (PENDING, OPEN, OPEN, OPEN, CLOSED, CLOSED) if each != was)
        reason, deletes = self.pick([CANCELLED, "Lack of funds"]), self.pick([True, False])
        change = {
            "workflowStatus": status,
            **({"closeReason": {"reason": reason}} if status == CLOSED else {}),
        }

        def do():
            stored = PurchaseOrder.objects.get(id=order.id)
            if stored.status != was:
                raise NotApplicable
            ORDERS.update(order.id, stored.as_json() | change, actor=self.actor, delete_holdings=deletes)

        return Step(
            f"move {order.id} {change}", do, lambda: order.move(status, reason, self.books.year), (order,)
        )

    def reopen(self, order):
        stored = PurchaseOrder.objects.get(id=order.id).as_json()
        ORDERS.update(order.id, stored | {"workflowStatus": OPEN}, actor=self.actor)

    def edit(self):
        """Give a line another price, other funds, or both."""
        if not (line := self.some_line()):
            return None
        price = scaled(self.pick(PRICES), line.currency)
        funds = self.pick([line.funds, self.some_funds()])

        def change(stored):
            cost = {**stored["cost"], "listUnitPrice": price, "fyroAdjustmentAmount": 0}
            return {"cost": cost, "fundDistribution": distributions(funds)}

        def note():
            before = line.terms
            line.unit_price, line.adjustment, line.funds = price, 0, funds
            if line.order.status == OPEN and line.terms != before:
                line.encumber(self.books.year)
            elif line.order.status == PENDING:
                line.order.drop_unnamed(line, self.books.year)

        return Step(
            f"edit {line.id} {price} {funds}", lambda: self.edit_line(line, change), note, (line.order,)
        )

    def cancel_line(self):
        if not (line := self.some_line(lambda each: CANCELLED not in (each.receipt, each.payment))):
            return None
        change = {"receiptStatus": CANCELLED, "paymentStatus": CANCELLED}

        def note():
            line.receipt, line.receipt_by_hand = CANCELLED, True
            line.say(CANCELLED)

        return self.settled(
            f"cancel {line.id}", lambda: self.edit_line(line, lambda _: change), note, line.order
        )

    def restore_line(self):
        line = self.some_line(lambda each: each.receipt == each.payment == CANCELLED and each.order.is_placed)
        if not line:
            return None
        order = line.order
        receipt, payment = (paper.ONGOING,) * 2 if order.is_ongoing else (line.by_pieces(), paper.UNPAID)
        change = {"receiptStatus": receipt, "paymentStatus": payment}

        def note():
            finished = order.finished()
            line.receipt, line.receipt_by_hand, line.receipt_before_cancelling = receipt, True, None
            line.say(payment)
            order.settle(finished, self.books.year, is_restored=True)
            if order.status == OPEN:
                order.resume(line, self.books.year, by_staff=True)

        return Step(f"restore {line.id}", lambda: self.edit_line(line, lambda _: change), note, (order,))

    def set_payment_status(self):
        status = self.pick([paper.UNPAID, paper.PART_PAID, paper.PAID, paper.FREE])
        line = self.some_line(lambda e: e.payment not in (status, CANCELLED) and not e.order.is_ongoing)
        if not line or line.receipt_before_cancelling:
            return None
        change = {"paymentStatus": status}
        return self.settled(
            f"set {line.id} {status}",
            lambda: self.edit_line(line, lambda _: change),
            lambda: line.say(status),
            line.order,
        )

    def encumbrance(self, line, fund):
        return Transaction.objects.get(line_id=line.id, fiscal_year=self.years[-1]["id"], from_fund=fund)

    def release(self):
        if not (line := self.some_line(lambda each: self.books.year in each.years)):
            return None
        fund = self.pick(line.years[self.books.year].shares)

        def do():
            set_released(self.encumbrance(line, fund).id, released=True, actor=self.actor)

        def note():
            line.years[self.books.year].shares[fund].released_by = "staff"

        return Step(f"release {line.id} {fund}", do, note, (line.order,))

    def unrelease(self):
        if not (line := self.some_line(lambda each: each.order.status == OPEN and each.payment != CANCELLED)):
            return None
        fund = self.pick(line.funds)
        if (held := self.encumbrance(line, fund)).status != "Released":
            return None

        def note():
            share = line.years[self.books.year].shares[fund]
            share.released_by, share.was_unreleased = None, True
            share.despite = {each.invoice.id for each in line.bills("Approved", "Paid") if each.is_final}

        return Step(
            f"unrelease {line.id} {fund}",
            lambda: set_released(held.id, released=False, actor=self.actor),
            note,
        )

    def piece_of(self, line, status):
        return Piece.objects.filter(line=line.id, status=status).earliest("created_at")

    def receive(self):
        if not (line := self.some_line(lambda each: each.order.is_placed and each.received < each.copies)):
            return None
        details = self.pick([{}, {"locationId": self.library.annex}])
        return self._arrival("receive", line, +1, "Expected", details=details)

    def unreceive(self):
        line = self.some_line(lambda each: each.order.is_placed and each.received)
        return line and self._arrival("unreceive", line, -1, "Received", item_status=None)

    def _arrival(self, name, line, change, status, **options):
        def do():
            receipt = Receipt(line.id, self.piece_of(line, status).id, **options)
            assert [each.problem for each in receive_pieces([receipt], actor=self.actor)] == [None]

        def note():
            line.received += change
            line.count_pieces()

        return self.settled(f"{name} {line.id}", do, note, line.order)

    def add_or_delete_piece(self):
        if not (line := self.some_line(lambda each: each.order.status == OPEN and not each.adjustment)):
            return None
        change = self.pick([+1, -1]) if line.copies > max(line.received, 1) else +1
        deletes = self.pick([True, False])

        def do():
            if change < 0:
                PIECES.delete(self.piece_of(line, "Expected").id, actor=self.actor, delete_holding=deletes)
                return
            twin = Piece.objects.filter(line=line.id).earliest("created_at")
            body = {"poLineId": line.id, "titleId": twin.title_id, "holdingId": twin.holding_id}
            PIECES.create({**body, "format": "Physical"}, actor=self.actor, create_item=True)

        def note():
            before = line.terms
            line.copies += change
            line.count_pieces()
            if line.terms != before:
                line.encumber(self.books.year)

        return self.settled(f"{change:+} piece {line.id}", do, note, line.order)

    def delete(self):
        """What holds money in a closed budget cannot be deleted."""
        line = self.some_line(
            lambda line: not any(any((e.closed_with or {}).values()) for e in line.years.values())
        )
        if len(self.books.lines) < 3 or not line:
            return None
        order = line.order
        if len(order.lines) == 1:
            return Step(
                f"delete {order.id}",
                lambda: ORDERS.delete(order.id, actor=self.actor),
                lambda: self.books.orders.remove(order),
            )

        def note():
            order.lines.remove(line)
            order.settle(set(), self.books.year)

        return Step(f"delete {line.id}", lambda: LINES.delete(line.id, actor=self.actor), note)
