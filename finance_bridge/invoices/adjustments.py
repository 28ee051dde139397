"""Adjustments, such as shipping and tax, and the totals that they lead to. Nothing here runs a query."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from operator import add

from core.errors import Problem, problem
from core.ids import new_id
from core.jsonio import Json
from core.money import ZERO, is_priced_whole, rounded, split
from finance_bridge.invoices.models import Invoice, InvoiceLine

NOT_PRORATED = "Not prorated"
_ON_TOP = "In addition to"


def prorated(invoice: Invoice) -> list[Json]:
    return [each for each in invoice.adjustments if each["prorate"] != NOT_PRORATED]


def standalone(invoice: Invoice) -> list[Json]:
    """The adjustments that are charged to funds of their own rather than spread over the lines.

    One that is included in the total, or separate from it, is only noted: nothing is paid for it.
    """
    return [each for each in _on_top(invoice.adjustments) if each["prorate"] == NOT_PRORATED]


def _on_top(adjustments: Iterable[Json]) -> list[Json]:
    return [each for each in adjustments if each["relationToTotal"] == _ON_TOP]


def amount_of(adjustment: Json, sub_total: Decimal) -> Decimal:
    """A percentage takes the sign of what it is on, so a credit gives its tax back."""
    value = Decimal(adjustment["value"])
    return sub_total * value / 100 if adjustment["type"] == "Percentage" else value


def added(adjustments: Iterable[Json], sub_total: Decimal, currency: str) -> Decimal:
    return rounded(sum((amount_of(each, sub_total) for each in _on_top(adjustments)), ZERO), currency)


def outside_lines(invoice: Invoice, lines: Sequence[InvoiceLine]) -> list[tuple[Json, Decimal]]:
    """Each adjustment that the invoice's total has on top of its lines, with what to charge for it."""
    extras = _extras(invoice, lines)
    due = invoice.total - sum(line.total for line in lines)
    readings = list(_readings(extras, invoice.sub_total, invoice.currency))
    return list(zip(extras, next((each for each in readings if sum(each) == due), readings[0]), strict=True))


def _extras(invoice: Invoice, lines: Sequence[InvoiceLine]) -> list[Json]:
    return standalone(invoice) if lines else _on_top(invoice.adjustments)


def _readings(extras: Sequence[Json], sub_total: Decimal, currency: str) -> Iterator[list[Decimal]]:
    """What each adjustment comes to; then the ways in which an invoice that is kept as it is was totalled.

    Quire 0.1 took a percentage of a credit as a charge, and rounded some currencies to whole units.
    """
    yield [rounded(amount_of(each, sub_total), currency) for each in extras]
    unsigned = [amount_of(each, abs(sub_total)) for each in extras]
    yield [rounded(each, currency) for each in unsigned]
    if is_priced_whole(currency):
        yield [round(each, 0) for each in unsigned]


def explains(line: InvoiceLine, currency: str) -> bool:
    """Whether a stored line's total follows from its amount and its adjustments."""
    extras, due = _on_top(line.adjustments), line.total - line.sub_total
    unsigned = sum((amount_of(each, abs(line.sub_total)) for each in extras), ZERO)
    whole = [round(unsigned, 0)] if is_priced_whole(currency) else []
    return due in (added(extras, line.sub_total, currency), rounded(unsigned, currency), *whole)


def add_up(invoice: Invoice, lines: Sequence[InvoiceLine]) -> None:
    """Spread the prorated adjustments over the lines, then total the lines and the invoice, a draft."""
    currency = invoice.currency
    invoice.adjustments = [_identified(each) for each in invoice.adjustments]
    for line in lines:
        line.sub_total = rounded(line.sub_total, currency)
    invoice.sub_total = sum((line.sub_total for line in lines), ZERO)
    spread = [_spread(each, invoice, lines) for each in prorated(invoice)] if lines else []
    for index, line in enumerate(lines):
        own = [{**each, "prorate": NOT_PRORATED} for each in line.adjustments if not _inherited_from(each)]
        line.adjustments = [*own, *(parts[index] for parts in spread)]
        line.document["adjustmentsTotal"] = extra = added(line.adjustments, line.sub_total, currency)
        line.total = line.sub_total + extra
    # Each of these is charged by itself, so each is rounded by itself.
    extras = (added([each], invoice.sub_total, currency) for each in _extras(invoice, lines))
    invoice.total = sum((line.total for line in lines), sum(extras, rounded(ZERO, currency)))
    invoice.document["adjustmentsTotal"] = invoice.total - invoice.sub_total


def _identified(adjustment: Json) -> Json:
    funds = adjustment["fundDistributions"] if adjustment["prorate"] == NOT_PRORATED else []
    return {"id": new_id(), **adjustment, "fundDistributions": funds}


def _inherited_from(adjustment: Json) -> str | None:
    """The invoice's adjustment that a line's is a share of."""
    source: str | None = adjustment.get("adjustmentId")
    return None if source == adjustment.get("id") else source


def _spread(adjustment: Json, invoice: Invoice, lines: Sequence[InvoiceLine]) -> list[Json]:
    terms = {key: value for key, value in adjustment.items() if key not in ("id", "totalAmount")}
    terms |= {"adjustmentId": adjustment["id"], "prorate": NOT_PRORATED, "type": "Amount"}
    return [{**terms, "value": part} for part in _parts(adjustment, lines, invoice.currency)]


def _parts(adjustment: Json, lines: Sequence[InvoiceLine], currency: str) -> list[Decimal]:
    amounts = [line.sub_total for line in lines]
    whole = _whole(adjustment, sum(amounts, ZERO), currency)
    if (adjustment["type"], adjustment["prorate"]) == ("Percentage", "By amount"):
        # Charges bear their own percentage, and credits give theirs back.
        charges, credits = [max(each, ZERO) for each in amounts], [max(-each, ZERO) for each in amounts]
        borne = _whole(adjustment, sum(charges, ZERO), currency)
        return list(map(add, split(borne, charges, currency), split(whole - borne, credits, currency)))
    weights: dict[str, Sequence[Decimal | int]] = {
        "By line": [1] * len(lines),
        "By amount": [abs(each) for each in amounts],
        "By quantity": [abs(line.quantity) for line in lines],
    }
    return split(whole, weights[adjustment["prorate"]], currency)


def _whole(adjustment: Json, sub_total: Decimal, currency: str) -> Decimal:
    value = Decimal(adjustment["value"])
    if adjustment["type"] == "Percentage":
        base = 100 + value if adjustment["relationToTotal"] == "Included in" else 100
        value = sub_total * value / base if base else ZERO
    return rounded(value, currency)


def repeated_ids(adjustments: Sequence[Json], key: str) -> Iterator[Problem]:
    ids = [each[key] for each in adjustments if key in each]
    if len(ids) != len(set(ids)):
        yield problem("adjustmentIdsNotUnique", f"Two adjustments have the same {key}.", field="adjustments")


def line_problems(line: InvoiceLine, invoice: Invoice) -> Iterator[Problem]:
    """A line's shares of prorated adjustments are the invoice's to give and to take away."""
    yield from repeated_ids(line.adjustments, "adjustmentId")
    offered = {each["id"] for each in prorated(invoice) if "id" in each}
    taken = set(filter(None, map(_inherited_from, line.adjustments)))
    for each in sorted(set() if line.is_new else offered - taken):
        message = f"The adjustment {each} is prorated from the invoice. Remove it there."
        yield problem("cannotDeleteAdjustment", message, field="adjustments", adjustmentId=each)
    for each in sorted(taken - offered):
        message = f"The invoice has no prorated adjustment {each}."
        yield problem("cannotAddAdjustment", message, field="adjustments", adjustmentId=each)
