"""Programs that call finance's functions themselves get the one rule too."""

from dataclasses import replace
from decimal import Decimal

from core.actors import SYSTEM
from core.ids import new_id
from finance_bridge.claims import Claim, Need
from finance_bridge.invoices.charges import unrelease
from finance_bridge.invoices.models import Invoice
from finance_bridge.models import Budget, Transaction
from finance_bridge.tasks import encumber
from orders.models import OrderLine
from orders.money.invoicing import follow_invoice
from tests.finance_bridge.billing import charge, held, money, paid
from tests.orders.builders import share


def test_a_claim_is_held_released_resumed_and_deleted(library):
    terms = {"orderType": "One-Time", "subscription": False, "reEncumber": False}
    price = Decimal(10), "USD", None, [share(library.fund)]
    claim = Claim(Need.HOLD, new_id(), "Open", new_id(), "1-1", terms, None, *price, (), False)
    [linked] = encumber([claim], actor=SYSTEM).distributions[claim.line_id]
    seen = [money(library)[0]]

    for need in (Need.RELEASE, Need.RESUME, Need.DELETE):
        encumber([replace(claim, need=need, linked={linked["encumbrance"]})], actor=SYSTEM)
        seen.append(money(library)[0])

    assert seen == [10, 0, 10, 0]


def test_following_an_invoice_and_unreleasing_bring_a_line_in_step(library):
    line = library.open_line()
    invoice = Invoice.objects.get(id=paid(library, charge(library, 4, line, release=False))["id"])

    OrderLine.objects.update(payment_status="Awaiting Payment")
    follow_invoice(invoice, list(invoice.lines.all()), False, None, SYSTEM)
    assert library.line(line)["paymentStatus"] == "Partially Paid"

    Transaction.objects.filter(kind="Encumbrance").update(status="Released", amount=0)
    Budget.objects.update(encumbered=0)
    unrelease([line["id"]], library.year["id"], actor=SYSTEM)
    assert held(library, line) == [("Unreleased", 6)]
