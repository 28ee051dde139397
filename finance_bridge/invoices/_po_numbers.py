"""An invoice's PO numbers for a user from whom a unit may hide some of its orders."""

from core.access import Reader
from core.actors import Actor
from core.jsonio import Json
from finance_bridge.invoices.models import Invoice


def shown(invoice: Invoice, actor: Actor) -> list[str]:
    [document] = Reader(actor).without_hidden(Invoice, [{"id": invoice.id, "poNumbers": invoice.po_numbers}])
    numbers: list[str] = document["poNumbers"]
    return numbers


def keep_hidden(invoice: Invoice, data: Json, actor: Actor) -> None:
    """A client that sends back the numbers that it was shown does not mean to drop the others."""
    sent = data.get("poNumbers", [])
    if set(sent) >= set(invoice.po_numbers):
        return
    known, numbers = {*sent, *shown(invoice, actor)}, list(sent)
    for position, each in enumerate(invoice.po_numbers):
        if each not in known:
            numbers.insert(position, each)
    data["poNumbers"] = numbers
