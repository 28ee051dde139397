"""A rollover's errors lead to the orders that they are about."""

from collections.abc import Mapping, Sequence

from django.contrib import admin
from django.http import HttpRequest

from core.staff import link_to
from core.staff.requests import visible
from finance_bridge.rollover.admin import RolloverAdmin
from finance_bridge.rollover.models import Rollover
from orders.models import PurchaseOrder


@admin.register(Rollover)
class OrderRolloverAdmin(RolloverAdmin):
    def order_links(self, request: HttpRequest, order_ids: Sequence[str]) -> Mapping[str, str]:
        return {
            order.id: link_to(order) for order in visible(PurchaseOrder, request).filter(id__in=order_ids)
        }
