"""What a client's edit of inventory tells the layers above. Receivers run inside the sender's transaction."""

from django.dispatch import Signal

# instance_ids, holding_ids, item_ids. Sent before any row is locked, so receivers can take their locks first.
locking = Signal()
# items, before: dict[id, Item], actor
items_changed = Signal()
# holdings, before: dict[id, Holding], actor
holdings_changed = Signal()
# records, actor. Sent with the records locked and still there.
deleting = Signal()
