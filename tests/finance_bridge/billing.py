"""Invoicing and rolling over in the `library` fixture."""

from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from core import store
from core.actors import SYSTEM
from finance_bridge.invoices import reference
from finance_bridge.invoices.models import BatchGroup

INVOICES = "/invoice/invoices"
INVOICE_LINES = "/invoice/invoice-lines"
ROLLOVERS = "/finance/ledger-rollovers"


def invoice_body(library, **members):
    if not BatchGroup.objects.exists():
        store.save(reference.records(full=True), actor=SYSTEM)
    usual = {"vendorInvoiceNo": "A-1", "invoiceDate": "2026-03-01", "paymentMethod": "EFT", "source": "API"}
    return {**usual, "vendorId": library.vendor["id"], "currency": "USD", "status": "Open", **members}


def charge(library, amount, line=None, *, release=True, **members):
    """An invoice line, for an order line's funds or else for the library's own."""
    funds = line["fundDistribution"] if line else [{"fundId": library.fund["id"], "value": 100}]
    return {
        "description": "Books",
        "quantity": 1,
        "subTotal": Decimal(amount),
        "poLineId": line and line["id"],
        "releaseEncumbrance": release,
        "fundDistributions": funds,
        **members,
    }


def make_invoice(library, *charges, statuses=(), **members):
    invoice = library.api.post(INVOICES, invoice_body(library, **members))
    for each in charges:
        library.api.post(INVOICE_LINES, {**each, "invoiceId": invoice["id"]})
    for status in statuses:
        move_invoice(library, invoice, status)
    return library.api.get(f"{INVOICES}/{invoice['id']}")


def approved(library, *charges, **members):
    return make_invoice(library, *charges, statuses=["Approved"], **members)


def paid(library, *charges, **members):
    return make_invoice(library, *charges, statuses=["Approved", "Paid"], **members)


def move_invoice(library, invoice, status, *, expect=204, **parameters):
    path = f"{INVOICES}/{invoice['id']}"
    return library.api.put(path, {**library.api.get(path), "status": status}, status=expect, **parameters)


def invoice_lines(library, invoice):
    return library.api.rows(INVOICE_LINES, f"invoiceId=={invoice['id']}")


def add_next_year(library):
    now, code = timezone.now(), f"FY{int(library.year['code'][2:]) + 1}"
    period = {"periodStart": now + timedelta(days=201), "periodEnd": now + timedelta(days=500)}
    return library.api.post("/finance/fiscal-years", {"name": code, "code": code, **period})


def begin_year(library, year):
    """End the library's year and start this one."""
    now, years = timezone.now(), "/finance/fiscal-years"
    library.api.edit(f"{years}/{library.year['id']}", periodEnd=now - timedelta(days=2))
    library.api.edit(f"{years}/{year['id']}", periodStart=now - timedelta(days=1))
    library.year = year


def rollover_body(library, year, based_on="Remaining", increase=0, budgets=None, **members):
    rule = {"basedOn": based_on, "increaseBy": Decimal(increase)}
    return {
        "ledgerId": library.ledger["id"],
        "fromFiscalYearId": library.year["id"],
        "toFiscalYearId": year["id"],
        "budgetsRollover": [budgets or {"rolloverAllocation": True}],
        "encumbrancesRollover": [{"orderType": each, **rule} for each in ("One-time", "Ongoing")],
        **members,
    }


def roll_over(library, year, *args, expect=201, **members):
    return library.api.post(ROLLOVERS, rollover_body(library, year, *args, **members), status=expect)


def results(library, rollover, kind):
    """A rollover's `budgets`, `errors` or `progress`."""
    return library.api.rows(f"{ROLLOVERS}-{kind}", f"ledgerRolloverId=={rollover['id']}")


def held(library, line):
    """The status and amount of each of a line's encumbrances, oldest first."""
    return [(each["encumbrance"]["status"], each["amount"]) for each in library.encumbrances(line)]


def money(library, fund=None, year=None):
    """A budget's encumbered, awaiting and spent amounts."""
    query = f"fundId=={(fund or library.fund)['id']} and fiscalYearId=={(year or library.year)['id']}"
    [budget] = library.api.rows("/finance/budgets", query)
    return budget["encumbered"], budget["awaitingPayment"], budget["expenditures"] - budget["credits"]
