"""How invoices reach the orders they bill. Receivers run inside the sender's transaction."""

from dataclasses import dataclass

from django.dispatch import Signal


@dataclass(frozen=True)
class BilledLine:
    """What an invoice needs to know of an order line."""

    order_id: str
    po_number: str


# line_ids, with_funds, orders. The receiver locks those lines' orders and notes in `orders` each line
# that exists and, when asked, every fund that their orders name.
locking_orders = Signal()
# invoice, lines, payment_status, actor. Sent once an invoice is saved as paid or as cancelled;
# `was_paid` says whether a cancelled one had been paid.
invoice_settled = Signal()
