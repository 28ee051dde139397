"""How orders reach the layers above. Both signals carry `composites` and `stock`.

Receivers run inside the sender's transaction, before anything is saved, and leave their changes in the stock.
"""

from django.dispatch import Signal

# The lines have their numbers, instances and holdings. A receiver may still change them.
lines_changing = Signal()
# Orders have closed or reopened themselves, and no status will change again.
statuses_settled = Signal()
