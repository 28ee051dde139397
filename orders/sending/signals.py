from django.dispatch import Signal

# job, line_ids, actor. A file of orders, changes or cancellations has been made.
orders_exported = Signal()
