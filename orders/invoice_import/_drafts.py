"""From what a vendor's invoice says to the documents of an invoice and its lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from core.files.edifact.invoices import Charge, Line, VendorInvoice
from core.files.lookup import Lookup
from core.jsonio import Json, compact
from finance_bridge.invoices import _accounting
from finance_bridge.models import Fund
from finance_bridge.vendors.models import Organization
from inventory_bridge.identifiers import ISBN_TYPE_ID, ISSN_TYPE_ID
from orders._billed_copies import LineCharge
from orders._matching import Match
from orders.invoice_import._lines import Billing
from orders.invoice_import._totals import Reading

_NAMED_IN_WARNINGS = 20


@dataclass(frozen=True)
class Draft:
    invoice: Json
    lines: list[Json]
    warnings: list[str]


def _adjustment(charge: Charge, prorate: str = "Not prorated", relation: str = "In addition to") -> Json:
    terms = {"type": "Amount", "prorate": prorate, "relationToTotal": relation, "exportToAccounting": True}
    return {"description": charge.name, "value": charge.amount, **terms}


def draft(
    said: VendorInvoice,
    vendor: Organization,
    currency: str,
    reading: Reading,
    matches: Sequence[Match],
    funds: Lookup[Fund],
    *,
    source: str,
) -> Draft:
    named = {each.fund: funds.find(each.fund) for each in said.lines if each.fund}
    ordered = [each.line for each in matches if each.line]
    billing = Billing(ordered, (each.id for each in named.values() if each))
    lines = []
    for line, match, amount, own in zip(said.lines, matches, reading.amounts, reading.own, strict=True):
        document = _line(line, match, amount, own)
        if match.line:
            document |= billing.link(match.line, LineCharge(line.quantity, amount, currency))
        elif (fund := named.get(line.fund)) and fund.id not in billing.closed_funds:
            document["fundDistributions"] = [{"fundId": fund.id, "value": 100}]
        lines.append(document)
    if not lines and reading.stated is not None:
        lines = [{"description": said.note or "As stated", "quantity": 1, "subTotal": reading.difference}]

    account = next((each for each in vendor.accounts if each["accountNo"] in said.parties.accounts), {})
    invoice = compact(
        vendorId=vendor.id,
        vendorInvoiceNo=said.number,
        invoiceDate=str(said.day),
        paymentDue=said.due and str(said.due),
        currency=currency,
        status="Open",
        source=source,
        paymentMethod=account.get("paymentMethod") or vendor.document.get("paymentMethod") or "EFT",
        **_accounting.usual_terms(vendor, account.get("accountNo")),
        lockTotal=reading.stated,
        adjustments=[
            *(_adjustment(each, "By amount") for each in reading.on_top),
            *(_adjustment(each, relation="Included in") for each in reading.included),
        ],
        acqUnitIds=sorted({unit for each in ordered for unit in each.order.unit_ids}),
        note=said.note[:2000] or None,
    )
    return Draft(invoice, lines, [*billing.closed_funds.values(), *_about_matches(said, matches)])


def _line(line: Line, match: Match, amount: Decimal, own: Sequence[Charge]) -> Json:
    """An unmatched line keeps what the vendor quoted, for staff to go by."""
    number, kind = (line.isbns[0], ISBN_TYPE_ID) if line.isbns else (line.issn, ISSN_TYPE_ID)
    quoted = "" if match.line or not line.our_numbers else f"The vendor quotes {', '.join(line.our_numbers)}."
    return compact(
        description=match.line.title if match.line else line.title or number or "No title was given",
        quantity=line.quantity,
        subTotal=amount,
        adjustments=[_adjustment(each) for each in own],
        productId=number or None,
        productIdType=kind if number else None,
        referenceNumbers=[
            {
                "refNumber": each,
                "refNumberType": "Vendor order reference number",
                "vendorDetailsSource": "InvoiceLine",
            }
            for each in line.their_numbers
        ],
        comment=f"{quoted} {line.comment}".strip() or None,
        subscriptionStart=line.starts and str(line.starts),
        subscriptionEnd=line.ends and str(line.ends),
    )


def _about_matches(said: VendorInvoice, matches: Sequence[Match]) -> Iterator[str]:
    """Those that were not matched, and those that were although they quote another number."""
    doubtful = [
        (at, line, match)
        for at, (line, match) in enumerate(zip(said.lines, matches, strict=True), 1)
        if not match.line or (line.our_numbers and match.how == "the ISBN")
    ]
    for at, line, match in doubtful[:_NAMED_IN_WARNINGS]:
        if match.line:
            yield f"Line {at} quotes {line.our_numbers[0]}, and was matched to {match.line} by {match.how}."
        else:
            yield f"Line {at} ({line.title[:40] or 'no title'}) is not matched: {match.how}."
    if (more := len(doubtful) - _NAMED_IN_WARNINGS) > 0:
        yield f"{more:,} more lines are like these."
