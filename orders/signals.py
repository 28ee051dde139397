"""How orders reach the layers above. Most signals carry `composites` and `stock`.

Receivers run inside the sender's transaction, before anything is saved, and leave their changes in the stock.
"""

from django.dispatch import Signal

# The lines have their numbers, instances and holdings. A receiver may still change them.
lines_changing = Signal()
# Orders have closed or reopened themselves, and no status will change again.
statuses_settled = Signal()
# Stored orders are about to be repaired. The receiver adds to `lacking` the lines that are short of pieces.
repairing_lines = Signal()
# line_ids, received and perhaps copy_format. The receiver notes in `received` each line's pieces that came.
counting_receipts = Signal()
# line, count, actor. The vendor will not supply this many copies, so as many awaited pieces must go.
dropping_copies = Signal()
