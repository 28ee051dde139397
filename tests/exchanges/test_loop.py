"""An order's whole way, against real servers."""

import csv
import io
from decimal import Decimal

from core.exchanges.models import Exchange
from core.staff import admin_url
from finance_bridge.invoices.documents import DEFAULT_BATCH_GROUP
from finance_bridge.invoices.models import Invoice
from finance_bridge.payables.models import ExportConfiguration
from finance_bridge.payables.payments import import_payments
from orders.invoice_import.models import ImportedInvoice
from orders.models import PurchaseOrder
from orders.responses.models import Response
from orders.sending.models import Integration
from orders.sending.tasks import collect_files
from receiving.models import Piece
from tests.exchanges import servers
from tests.exchanges.builders import (
    billed,
    by_mail,
    connect,
    interchange,
    invoic,
    loaded,
    ordrsp,
    parsed,
    work,
)
from tests.finance_bridge.billing import money, move_invoice
from tests.orders.builders import isbn
from tests.staff.pages import text_of

FIELD = "exportTypeSpecificParameters_vendorEdiOrdersExportConfig_"


def test_an_order_is_sent_answered_claimed_invoiced_exported_and_paid(library, staff, serve, smtp):
    api, sftp, ftp = library.api, serve(servers.Sftp), serve(servers.Ftp)
    typed = {f"ediFtp_{name}": value for name, value in sftp.settings.items()}
    typed |= {
        "configName": "Books",
        "transmissionMethod": "FTP",
        "fileFormat": "EDI",
        "ediConfig_supportInvoice": "on",
    }
    way = staff.add(Integration, {"vendor": library.vendor["id"]}, **{FIELD + k: v for k, v in typed.items()})
    assert "not trusted yet" in text_of(staff.act(Integration, "test", way.id))
    assert sftp.passwords == []
    staff.act(Integration, "trust", way.id, fingerprint=sftp.key.fingerprint)
    assert "Logged in at" in text_of(staff.act(Integration, "test", way.id))

    bodies = [library.line_body(2, "20.00", details=isbn("9780306406157")), library.line_body(1, "30.00")]
    order = library.order(*bodies, status="Open")
    first, second = order["poLines"]
    staff.act(PurchaseOrder, "send", order["id"])
    work()
    [(name, sent)] = sftp.received().items()
    assert [each[1][1] for each in parsed(sent) if each[0] == "RFF" and each[1][0] == "LI"] == [
        first["poLineNumber"],
        second["poLineNumber"],
    ]
    assert f"SFTP 127.0.0.1:{sftp.port} in {name} Sent" in staff.read(
        admin_url(PurchaseOrder, "change", order["id"])
    )

    answer = (
        "LIN+1+24",
        "DTM+44:20990115:102",
        "PRI+AAB:22",
        f"RFF+LI:{first['poLineNumber']}",
        "RFF+SLI:H-1",
    )
    sftp.offer("answer.edi", interchange(ordrsp(*answer)))
    collect_files()
    work()
    assert "Make the list price 22 USD" in staff.read("/admin/")
    staff.act(Response, "accept", Response.objects.get().id)
    assert money(library) == (74, 0, 0)
    assert {each["receiptDate"][:10] for each in library.pieces(first)} == {"2099-01-15"}
    assert "Changed since" not in staff.read(admin_url(PurchaseOrder, "change", order["id"]))

    connect(api, library.vendor["id"], "CLAIMS", **by_mail())
    [piece] = library.pieces(second)
    api.edit(f"/orders/pieces/{piece['id']}", enumeration="v.2", chronology="2026", receivingStatus="Late")
    staff.act(Piece, "claim", piece["id"], claimingInterval=30)
    work()
    [mail] = smtp.messages
    pdf, sheet = (each.get_content() for each in mail.iter_attachments())
    assert (mail["To"], pdf[:5], b",v.2,2026," in sheet) == ("orders@example.org", b"%PDF-", True)

    server = {"uploadURI": "127.0.0.1", "ftpFormat": "FTP", "ftpPort": ftp.port, "uploadDirectory": "in"}
    login = {"credentials_username": servers.USER, "credentials_password": servers.PASSWORD}
    office = staff.add(ExportConfiguration, batchGroupId=DEFAULT_BATCH_GROUP, **server, **login)
    lines = [*billed(44, "RFF+SLI:H-1", quantity=2), *billed(30, "RFF+LI:MISTYPED")]
    sftp.offer(
        "bill.edi", interchange(invoic("H-77", *lines, "UNS+S", "MOA+86:81.40", "ALC+C++++DL", "MOA+8:7.40"))
    )
    for _ in range(2):
        staff.act(Integration, "collect", way.id)
        work()
    invoice = Invoice.objects.get()
    unmatched = invoice.lines.get(order_line_id=None)
    assert "MISTYPED" in staff.read(admin_url(ImportedInvoice))
    staff.save(admin_url(ImportedInvoice), **{f"line{unmatched.id.replace('-', '')}": second["id"]})
    move_invoice(library, {"id": invoice.id}, "Approved")
    assert money(library) == (0, Decimal("81.40"), 0)

    staff.act(ExportConfiguration, "export", office.id)
    assert "No voucher is waiting" in text_of(staff.act(ExportConfiguration, "export", office.id))
    work()
    [vouchers] = ftp.received().values()
    [row] = csv.DictReader(io.StringIO(vouchers.decode("utf-8-sig")))
    assert (row["Invoice number"], row["Amount"]) == ("H-77", "81.40")

    loaded(import_payments, f"Voucher,Date,Reference\n{row['Voucher number']},2026-03-20,EFT-1\n")
    assert money(library) == (0, 0, Decimal("81.40"))
    assert list(Exchange.objects.order_by("created_at").values_list("kind", "status")) == [
        ("orders", "Sent"),
        ("responses", "Loaded"),
        ("claims", "Sent"),
        ("invoices", "Loaded"),
        ("vouchers", "Sent"),
        ("payments", "Loaded"),
    ]
    assert [each["jobStatus"] for each in api.rows("/orders/export-history")] == ["SUCCESSFUL"] * 2
    for each in Exchange.objects.all():
        assert f"Download {each.name}" in staff.read(admin_url(Exchange, "change", each.id))
