"""An invoice's documents on the staff pages."""

from base64 import b64decode, b64encode
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html_join
from django.utils.http import content_disposition_header

from core.actors import Actor
from core.documents import validate
from core.errors import Invalid
from core.staff import actor_of, admin_url
from finance_bridge.invoices import _attaching
from finance_bridge.invoices.documents import AttachmentDetails
from finance_bridge.invoices.models import Attachment, Invoice

TO_ATTACH, _TO_READ = _attaching.TO_ATTACH, "invoice.invoices.documents.item.get"
MAX_MEGABYTES = 20


class Scan(forms.FileField):
    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and value.size > MAX_MEGABYTES * 2**20:
            raise forms.ValidationError(f"A scan may have at most {MAX_MEGABYTES} MB.")


def attach(invoice: Invoice, scan: "UploadedFile[Any]", actor: Actor) -> None:
    details = validate(AttachmentDetails, {"name": scan.name, "invoiceId": invoice.id})
    _attaching.attach(invoice, details, b64encode(scan.read()).decode(), actor=actor)


def links(request: HttpRequest, invoice: Invoice) -> str:
    if not actor_of(request).can(_TO_READ):
        return ""
    files = invoice.attachments.filter(base64__isnull=False).order_by("created_at")
    return format_html_join(
        ", ",
        '<a class="q-link" href="{}">{}</a>',
        (
            (admin_url(Invoice, "scan", invoice.id, key), name)
            for key, name in files.values_list("id", "document__name")
        ),
    )


def download(invoice: Invoice, document_id: str, actor: Actor) -> HttpResponse:
    """Always as a file to save, since it could be a page with scripts."""
    actor.require(_TO_READ)
    attachment = Attachment.objects.filter(invoice=invoice, base64__isnull=False).find(document_id)
    name = " ".join(attachment.document["name"].split())
    try:
        # FOLIO's front end sends a data URL.
        contents = b64decode((attachment.base64 or "").rpartition(",")[2])
    except ValueError:
        raise Invalid("invalidValue", f"The document {name} was not stored as base64.") from None
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(contents, content_type="application/octet-stream", headers=headers)
