from django.dispatch import Signal

# exchange, actor. Its status has changed. Receivers run inside the sender's transaction.
status_changed = Signal()
