"""Tax, shipping and the like: whatever their kind, the voucher equals the invoice."""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from finance_bridge.invoices import adjustments
from finance_bridge.invoices.models import Invoice, InvoiceLine
from tests.finance_bridge.billing import charge, invoice_lines, money, paid
from tests.orders.builders import share

PRORATES = ["Not prorated", "By line", "By amount", "By quantity"]
RELATIONS = ["In addition to", "Included in", "Separate from"]
consistent = pytest.mark.usefixtures("stays_consistent")


def vat(value, kind="Percentage", prorate="Not prorated", relation="In addition to", funds=()):
    terms = {"type": kind, "value": Decimal(value), "prorate": prorate, "relationToTotal": relation}
    return {"description": "VAT", **terms, "fundDistributions": [share(each) for each in funds]}


def voucher_amount(library):
    [voucher] = library.api.rows("/voucher/vouchers")
    return voucher["amount"]


def totalled(amounts, *extras, currency="USD"):
    invoice = Invoice(currency=currency, document={"adjustments": list(extras)})
    lines = [InvoiceLine(sub_total=Decimal(each), document={"quantity": 1}) for each in amounts]
    adjustments.add_up(invoice, lines)
    return invoice, lines


@consistent
@pytest.mark.parametrize("relation", RELATIONS[1:])
@pytest.mark.parametrize(("kind", "has_fund"), [("Amount", False), ("Amount", True), ("Percentage", True)])
def test_tax_that_is_not_on_top_is_not_paid_and_needs_no_fund(library, relation, kind, has_fund):
    tax = vat(20, kind, relation=relation, funds=[library.fund] * has_fund)

    invoice = paid(library, charge(library, 120), adjustments=[tax])

    assert invoice["total"] == voucher_amount(library) == money(library)[2] == 120


@consistent
def test_a_credit_line_gives_its_tax_back_to_its_own_fund(library):
    other = library.add_fund()
    lines = charge(library, 100), charge(library, -40, fundDistributions=[share(other)])

    invoice = paid(library, *lines, adjustments=[vat(10, prorate="By amount")])

    assert (money(library)[2], money(library, other)[2]) == (110, -44)
    assert invoice["total"] == voucher_amount(library) == 66


@consistent
@pytest.mark.parametrize("prorate", [*PRORATES, "on the line"])
def test_a_credit_note_gives_its_tax_back(library, prorate):
    if prorate == "on the line":
        invoice = paid(library, charge(library, -100, adjustments=[vat(10)]))
    else:
        invoice = paid(
            library, charge(library, -100), adjustments=[vat(10, prorate=prorate, funds=[library.fund])]
        )

    assert invoice["total"] == voucher_amount(library) == money(library)[2] == -110


@consistent
@pytest.mark.parametrize(("currency", "amount"), [("HUF", "1234.56"), ("IQD", "12.251")])
def test_an_invoice_keeps_the_minor_units_of_its_currency(library, currency, amount):
    invoice = paid(library, charge(library, amount), currency=currency, exchangeRate=Decimal("0.01"))

    assert invoice["total"] == invoice_lines(library, invoice)[0]["total"] == Decimal(amount)


@pytest.mark.parametrize(
    ("amounts", "terms", "shares"),
    [
        ([100, -100], vat(10, prorate="By amount"), "10.00 -10.00"),
        ([100, "-99.99"], vat(10, prorate="By amount"), "10.00 -10.00"),
        ([40, 0, -100], vat(-10, prorate="By amount"), "-4.00 0.00 10.00"),
        ([110, -44], vat(10, prorate="By amount", relation="Included in"), "10.00 -4.00"),
        ([100, -40], vat(10, prorate="By line"), "3.00 3.00"),
        ([100, -40], vat(7, "Amount", "By amount"), "5.00 2.00"),
    ],
)
def test_shares_of_charges_and_credits_together(amounts, terms, shares):
    _, lines = totalled(amounts, terms)

    assert " ".join(str(line.adjustments[0]["value"]) for line in lines) == shares


cents = st.decimals(-1000, 1000, places=2)
any_terms = st.builds(
    vat,
    st.decimals(-50, 50, places=2),
    st.sampled_from(["Amount", "Percentage"]),
    st.sampled_from(PRORATES),
    st.sampled_from(RELATIONS),
)


@given(amounts=st.lists(cents, min_size=1, max_size=5), extras=st.lists(any_terms, max_size=3))
def test_what_is_charged_is_the_total_and_a_full_credit_note_undoes_it(amounts, extras):
    invoice, lines = totalled(amounts, *extras)
    refunds = [{**each, "value": -each["value"]} if each["type"] == "Amount" else each for each in extras]
    credit_note, _ = totalled([-each for each in amounts], *refunds)

    on_top = [each for each in extras if each["relationToTotal"] == "In addition to"]
    due = [
        round(each["value"] * (1 if each["type"] == "Amount" else sum(amounts) / 100), 2) for each in on_top
    ]
    charged = [
        *(line.total for line in lines),
        *(each for _, each in adjustments.outside_lines(invoice, lines)),
    ]
    assert sum(charged) == invoice.total == sum(amounts) + sum(due) == -credit_note.total


@pytest.mark.parametrize(
    ("currency", "amount", "total", "tax"), [("USD", -100, -85, 10), ("HUF", 1234, 1362, 123)]
)
def test_an_invoice_that_was_totalled_by_an_earlier_rule_is_charged_as_it_stands(
    currency, amount, total, tax
):
    invoice, lines = totalled([amount], vat(10), vat(5, "Amount"), currency=currency)
    invoice.total = Decimal(total)

    assert [each for _, each in adjustments.outside_lines(invoice, lines)] == [tax, 5]
