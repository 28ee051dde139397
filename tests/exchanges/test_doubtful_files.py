"""Files that could be read in two ways, and invoices' way to the accounts office."""

from pathlib import Path

import pytest

from core.actors import ROLES, SYSTEM
from core.exchanges.models import Exchange
from core.staff import admin_url
from finance_bridge.invoices.documents import DEFAULT_BATCH_GROUP
from finance_bridge.invoices.models import Invoice, InvoiceLine
from finance_bridge.payables.payments import import_payments
from orders.invoice_import.services import import_invoices
from orders.sending.services import send_waiting
from tests.client import Api
from tests.exchanges import servers
from tests.exchanges.builders import (
    billed,
    by_mail,
    connect,
    interchange,
    invoic,
    load_invoices,
    load_responses,
    loaded,
    ordrsp,
    send,
    work,
)
from tests.exchanges.test_payables import CONFIGURATIONS, EXPORTS, export, numbers, payable
from tests.finance_bridge.billing import move_invoice
from tests.orders.builders import isbn

SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.mark.parametrize(
    ("heading", "rows", "amount"),
    [
        ("Credit note number,Date,Title,Amount", ["C1,2026-03-02,Tides,10"], -10),
        ("Invoice,Date,Type,Amount", ["C1,2026-03-02,Credit invoice,10"], -10),
        ("Invoice,Date,Type,Amount", ["C1,2026-03-02,Credit card,10"], 10),
        ("Invoice,Date,Shipping,Tax,Invoice total", ["A,2026-03-02,3,2,15"], 15),
        ("Invoice,Date,Title,Total", ["A,2026-03-02,Tides,10", "A,2026-03-02,Opticks,10"], 20),
        ("Invoice,Date,Title,POL,Amount", ["A,2026-03-02,Tides,7-1,10", "A,2026-03-02,Sum,7-2,8"], 18),
        ("Invoice,Date,Title,Amount", ["A,2026-03-02,Tides,10", ",,Subtotal,10", ",,Shipping,3"], 13),
    ],
)
def test_a_sheet_comes_to_what_its_reader_would_pay(library, heading, rows, amount):
    [record] = load_invoices(library, "\n".join([heading, *rows]))

    assert (record["amount"], record["held"]) == (amount, False)


def test_an_invoice_s_total_on_each_row_is_not_each_row_s_amount(library):
    [record] = load_invoices(
        library, "Invoice,Date,Title,Invoice total\nA,2026-03-02,X,10\nA,2026-03-02,Y,10"
    )

    assert (record["status"], "There is no amount" in record["message"]) == ("rejected", True)


def test_a_credit_does_not_go_to_the_line_that_is_yet_to_be_billed(library):
    paid, _ = library.order(*[library.line_body(details=isbn("9780140449136"))] * 2, status="Open")["poLines"]
    [first] = load_invoices(library, interchange(invoic("A", *billed(10, f"RFF+LI:{paid['poLineNumber']}"))))
    for status in ("Approved", "Paid"):
        move_invoice(library, {"id": first["invoiceId"]}, status)
    line = billed(10, "PIA+5+9780140449136:EN")

    records = load_invoices(library, interchange(invoic("C", *line, kind=381), invoic("B", *line)))

    assert [each["unmatched"] for each in records] == [1, 0]


def test_a_stranger_s_file_is_not_a_vendor_s_because_both_know_the_library_s_code(library):
    account = {"name": "Books", "accountNo": "A-77", "accountStatus": "Active", "libraryEdiCode": "5550001"}
    library.add_vendor(accounts=[account])
    content = interchange(invoic("A", *billed(10)), invoic("B", "RFF+API:A-77", *billed(10)), sender="999")

    stranger, by_account = loaded(import_invoices, content)

    assert (stranger["status"], by_account["status"]) == ("rejected", "imported")
    assert "by the library's account number alone" in by_account["warnings"][0]


def test_a_retry_reads_dates_and_characters_as_staff_said(library):
    rows = [f"{library.vendor['code']},A,03/04/2026,Tides,10", "LATER,B,03/04/2026,Tides,10"]
    content = "\n".join(["Vendor,Invoice,Date,Title,Amount", *rows]).replace("Tides", "Море").encode("koi8-r")
    loaded(import_invoices, content, day_first=False, encoding="koi8-r")
    vendor = library.add_vendor(code="LATER")

    library.api.post(f"/exchanges/{Exchange.objects.get().id}/retry")
    work()

    invoice = Invoice.objects.get(vendor=vendor["id"])
    assert invoice.document["invoiceDate"][:10] == "2026-03-04"
    assert invoice.lines.get().document["description"] == "Море"


def test_copies_that_are_said_twice_to_be_cancelled_are_dropped_once(library):
    [line] = library.order(library.line_body(2), status="Open")["poLines"]
    answer = ("LIN+1+6", "QTY+21:2", "QTY+85:1", f"RFF+LI:{line['poLineNumber']}")
    load_responses(library, ordrsp(*answer))
    library.api.post(f"/orders/responses/{library.api.rows('/orders/responses')[0]['id']}/accept")

    [record] = load_responses(library, ordrsp(*answer, number="R2", day="20260402"))

    assert record["decision"] == "Noted"


def test_downloaded_vouchers_do_not_go_again_when_their_upload_is_given_up(library, serve):
    api = library.api
    payable(library, "A")
    made = export(api)
    server = {"uploadURI": "ftp://127.0.0.1/", "ftpPort": serve(servers.Ftp).port}
    api.post(CONFIGURATIONS, {"batchGroupId": DEFAULT_BATCH_GROUP, **server})
    api.post(f"{EXPORTS}/{made['id']}/upload", status=202)
    work()

    api.post(f"/exchanges/{made['batchVoucherId']}/give-up")

    assert "batchVoucherId" not in export(api)


def test_typed_invoices_go_to_an_accounts_office_unless_staff_untick_them(library, staff):
    other = library.add_vendor(erpCode="V-2")

    def typed(number, **members):
        staff.save(
            admin_url(Invoice, "add"), vendorId=library.vendor["id"], vendorInvoiceNo=number, **members
        )
        return Invoice.objects.get(vendor_number=number)

    def terms(invoice):
        invoice.refresh_from_db()
        return invoice.document["exportToAccounting"], invoice.document.get("accountingCode")

    assert terms(typed("Before")) == (False, None)
    library.api.post(CONFIGURATIONS, {"batchGroupId": DEFAULT_BATCH_GROUP})
    assert terms(typed("By card", exportToAccounting=None)) == (False, None)
    usual = typed("Usual")
    assert terms(usual) == (True, library.vendor["code"])
    staff.save(admin_url(Invoice, "change", usual.id), vendorId=other["id"])
    assert terms(usual) == (True, "V-2")
    line = library.open_line()
    paper = admin_url(InvoiceLine, "bill", order=line["purchaseOrderId"])
    staff.save(paper, vendorInvoiceNo="Paper", lines=line["id"], **{f"{line['id']}-ticked": "on"})
    assert terms(Invoice.objects.get(vendor_number="Paper")) == (True, library.vendor["code"])


def test_a_cancellation_does_not_overtake_the_order_that_failed_to_go(library, settings):
    settings.EMAIL_HOST = ""
    api, line = library.api, library.open_line()
    connection = connect(api, library.vendor["id"], **by_mail())
    [order] = send(api, line)
    work()
    api.edit(f"/orders/order-lines/{line['id']}", receiptStatus="Cancelled", paymentStatus="Cancelled")

    assert "Retry it or give it up first" in str(send(api, line, status=422))
    assert send_waiting(connection["id"], actor=SYSTEM) == []
    api.post(f"/exchanges/{order['id']}/confirm")
    assert [each["kind"] for each in send(api, line)] == ["cancellations"]


def test_the_sample_invoice_goes_to_the_accounts_office_and_the_sample_payment_pays_it(demo_library, api):
    [record] = loaded(import_invoices, (SAMPLES / "invoice.edi").read_bytes())
    path, payments = f"/invoice/invoices/{record['invoiceId']}", (SAMPLES / "payments.csv").read_bytes()
    matched, other = api.rows(
        "/invoice/invoice-lines", f"invoiceId=={record['invoiceId']} sortBy invoiceLineNumber"
    )
    shares = [
        {"fundId": matched["fundDistributions"][0]["fundId"], "distributionType": "percentage", "value": 100}
    ]
    api.edit(f"/invoice/invoice-lines/{other['id']}", fundDistributions=shares)
    assert loaded(import_payments, payments)[0]["status"] == "rejected"
    api.put(path, api.get(path) | {"status": "Approved"})
    payer = Api.with_permissions(ROLES["Payer"])

    assert numbers(payer, export(payer)) == ["HB-20533"]
    assert loaded(import_payments, payments.replace(b"75.90", b"7.59"))[0]["status"] == "rejected"
    assert [loaded(import_payments, payments)[0]["status"] for _ in range(2)] == ["paid", "skipped"]
    assert api.get(path)["disbursementNumber"] == "EFT-5521"
