"""How invoices reach the orders they bill. Receivers run inside the sender's transaction."""

from dataclasses import dataclass

from django.dispatch import Signal


@dataclass(frozen=True)
class BilledLine:
    """What an invoice needs to know of an order line."""

    order_id: str
    po_number: str
    # Staff must say what such a line becomes when they pay or cancel a past year's final invoice for it.
    is_open_one_time: bool = False
    unit_ids: tuple[str, ...] = ()


# line_ids, with_funds, orders. The receiver locks those lines' orders and notes in `orders` each line
# that exists and, when asked, every fund that their orders name.
locking_orders = Signal()
# lines, actor. These invoice lines are about to be entered, changed or approved: time for the controls.
checking_lines = Signal()
# line_ids, books, stated, actor. What these order lines are billed has changed in `books`, which the sender
# saves afterwards. `stated` has, by line id, a payment status that staff have asked for.
billing_changed = Signal()
# invoice, lines, payment_status, actor. Sent last, once an invoice is paid or cancelled and all has followed;
# `was_paid` says whether a cancelled one had been paid.
invoice_settled = Signal()
