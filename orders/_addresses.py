"""An address stays for as long as an order is shipped or billed to it."""

from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from core.errors import BadRequest
from core.locale.api import deleting_address
from core.locale.models import Address
from orders.models import PurchaseOrder


@receiver(deleting_address)
def _refuse_if_on_an_order(*, address: Address, **_: Any) -> None:
    if PurchaseOrder.objects.filter(Q(document__shipTo=address.id) | Q(document__billTo=address.id)).exists():
        raise BadRequest("recordInUse", f"{address} cannot be deleted while an order names it.")
