"""A voucher on paper, for the accounts office."""

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from core.accounts.models import User
from core.api import Verb
from core.errors import NotFound
from core.staff import actor_of, money
from core.staff.references import HIDDEN
from core.staff.requests import visible, visible_record
from core.staff.times import CalendarDay, shown_day
from finance_bridge.invoices import _po_numbers
from finance_bridge.invoices.api import VOUCHER_LINES, VOUCHERS
from finance_bridge.invoices.models import Invoice
from finance_bridge.models import Fund
from finance_bridge.vendors.models import Organization


def may_print(request: HttpRequest) -> bool:
    actor = actor_of(request)
    return actor.can(VOUCHERS.permission(Verb.READ)) and actor.can(VOUCHER_LINES.permission(Verb.LIST))


def printed(request: HttpRequest, invoice: Invoice, paid_on: str, reference: str | None) -> HttpResponse:
    if not may_print(request):
        raise PermissionDenied
    if not (voucher := getattr(invoice, "voucher", None)):
        raise NotFound("voucherNotFound", f"The invoice {invoice} has no voucher. Approving it makes one.")
    about, currency = invoice.document, voucher.document["systemCurrency"]
    vendor = visible_record(Organization, request, invoice.vendor_id)
    addresses = vendor.document.get("addresses", ()) if vendor else ()
    is_foreign = invoice.currency != currency
    facts = {
        "Status": voucher.status,
        "Vendor's invoice": invoice.vendor_number,
        "Invoice date": shown_day(about["invoiceDate"], CalendarDay.zone),
        "Due": shown_day(about.get("paymentDue"), CalendarDay.zone),
        "Invoice total": is_foreign and money(invoice.total, invoice.currency),
        "Orders": ", ".join(_po_numbers.shown(invoice, actor_of(request))),
        "Fiscal year": invoice.fiscal_year,
        "Payee's account": voucher.document.get("accountNo"),
        "Accounting code": voucher.document.get("accountingCode"),
        "Payment method": about["paymentMethod"],
        "Approved on": shown_day(about.get("approvalDate")),
        "Approved by": visible_record(User, request, about.get("approvedBy")),
        "Paid on": paid_on,
        "Reference": reference,
    }
    codes = dict(visible(Fund, request).values_list("id", "code"))
    rows = sorted(
        (
            line.document["externalAccountNumber"],
            ", ".join(
                sorted({codes.get(each["fundId"], HIDDEN) for each in line.document["fundDistributions"]})
            ),
            money(line.amount, currency),
        )
        for line in voucher.lines.all()
    )
    context = {
        "voucher": voucher,
        "payee": vendor or HIDDEN,
        "address": max(addresses, key=lambda each: bool(each.get("isPrimary")), default=None),
        "facts": [(label, value) for label, value in facts.items() if value],
        "rows": rows,
        "total": money(voucher.amount, currency),
    }
    return render(request, "finance/voucher.html", context)
