"""Adjustments, such as shipping and tax, and the totals that they lead to. Nothing here runs a query."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from core.errors import Problem, problem
from core.ids import new_id
from core.jsonio import Json
from core.money import ZERO, rounded, split
from finance_bridge.invoices.models import Invoice, InvoiceLine

NOT_PRORATED = "Not prorated"


def prorated(invoice: Invoice) -> list[Json]:
    return [each for each in invoice.adjustments if each["prorate"] != NOT_PRORATED]


def standalone(invoice: Invoice) -> list[Json]:
    """The adjustments that are charged to funds of their own rather than spread over the lines."""
    return [each for each in invoice.adjustments if each["prorate"] == NOT_PRORATED]


def amount_of(adjustment: Json, sub_total: Decimal) -> Decimal:
    value = Decimal(adjustment["value"])
    return abs(sub_total) * value / 100 if adjustment["type"] == "Percentage" else value


def added(adjustments: Iterable[Json], sub_total: Decimal, currency: str) -> Decimal:
    on_top = (each for each in adjustments if each["relationToTotal"] == "In addition to")
    return rounded(sum((amount_of(each, sub_total) for each in on_top), ZERO), currency)


def add_up(invoice: Invoice, lines: Sequence[InvoiceLine]) -> None:
    """Spread the prorated adjustments over the lines, then total the lines and the invoice."""
    currency = invoice.currency
    invoice.adjustments = [_identified(each) for each in invoice.adjustments]
    for line in lines:
        line.sub_total = rounded(line.sub_total, currency)
    invoice.sub_total = sum((line.sub_total for line in lines), ZERO)
    spread = [_spread(each, invoice, lines) for each in prorated(invoice)] if lines else []
    for index, line in enumerate(lines):
        own = [each for each in line.adjustments if not _inherited_from(each)]
        line.adjustments = [*own, *(parts[index] for parts in spread)]
        line.document["adjustmentsTotal"] = extra = added(line.adjustments, line.sub_total, currency)
        line.total = line.sub_total + extra
    # Each of these is charged by itself, so each is rounded by itself.
    outside_lines = standalone(invoice) if lines else invoice.adjustments
    extras = (added([each], invoice.sub_total, currency) for each in outside_lines)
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
    whole = Decimal(adjustment["value"])
    if adjustment["type"] == "Percentage":
        base = 100 + whole if adjustment["relationToTotal"] == "Included in" else 100
        whole = invoice.sub_total * whole / base if base else ZERO
    weights: dict[str, Sequence[Decimal | int]] = {
        "By line": [1] * len(lines),
        "By amount": [abs(line.sub_total) for line in lines],
        "By quantity": [abs(line.quantity) for line in lines],
    }
    terms = {key: value for key, value in adjustment.items() if key not in ("id", "totalAmount")}
    terms |= {"adjustmentId": adjustment["id"], "prorate": NOT_PRORATED, "type": "Amount"}
    parts = split(rounded(whole, invoice.currency), weights[adjustment["prorate"]], invoice.currency)
    return [{**terms, "value": part} for part in parts]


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
