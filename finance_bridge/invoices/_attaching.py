"""Giving an invoice a document."""

from acqunits.protection import check_units
from core import store
from core.actors import Actor
from core.api import Verb
from core.errors import Invalid
from core.jsonio import Json
from core.operations import operation
from finance_bridge.invoices.models import Attachment, Invoice

TO_ATTACH = "invoice.invoices.documents.item.post"


@operation()
def attach(invoice: Invoice, details: Json, base64: str | None, *, actor: Actor) -> Attachment:
    """`details` have been validated. Without `base64`, the document is the link that they give."""
    actor.require(TO_ATTACH)
    check_units(Verb.UPDATE, [invoice.unit_ids], actor)
    attachment = Attachment.build(details, base64=base64)
    if attachment.invoice_id != invoice.id:
        raise Invalid("idMismatch", f"The document's invoiceId is not the id in the path, {invoice.id}.")
    store.save([attachment], actor=actor)
    return attachment
