from django.db.models import Exists, OuterRef

from core.verify import Findings
from orders.models import PurchaseOrder
from orders.sending.models import Purpose
from orders.sending.standing import standing_words


def no_line_is_ordered_twice() -> Findings:
    """Unless it was cancelled in between."""
    words = standing_words()
    earlier = words.filter(line_id=OuterRef("line_id"), vendor=OuterRef("vendor"), id__lt=OuterRef("id"))
    twice = words.filter(
        Exists(earlier.filter(purpose=Purpose.ORDER)),
        ~Exists(earlier.filter(purpose=Purpose.CANCELLATION)),
        purpose=Purpose.ORDER,
    )
    for order in PurchaseOrder.objects.filter(id__in=twice.values("order")):
        yield order, "A line of it has gone to its vendor as a new order more than once."


CHECKS = [no_line_is_ordered_twice]
