from django.db.models import Count

from core.verify import Findings
from finance_bridge.invoices.models import Invoice
from finance_bridge.payables.services import sent_vouchers


def no_voucher_goes_twice() -> Findings:
    counted = sent_vouchers().filter(is_repeat=False).values("invoice").annotate(times=Count("id"))
    for invoice in Invoice.objects.filter(id__in=counted.filter(times__gt=1).values("invoice")):
        yield (
            invoice,
            "Its voucher has gone to the accounts office more than once, and nobody asked for that.",
        )


CHECKS = [no_voucher_goes_twice]
