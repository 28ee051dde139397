"""How a committed rollover reaches orders. Receivers run inside the sender's transaction."""

from django.dispatch import Signal

# Sent before any budget is locked, so that receivers can take their own locks first.
rolling_over = Signal()
# rollover, actor, advance. Sent when the new encumbrances are saved. Call `advance(n)` for n lines done.
rolled_over = Signal()
# order_ids, numbers. The receiver notes in `numbers` the PO number of each of these orders.
naming_orders = Signal()
