from decimal import Decimal

import pytest

from core.errors import Refusal
from core.exchanges.models import Exchange
from core.staff import admin_url
from finance_bridge.invoices.models import Invoice
from orders.invoice_import.models import ImportedInvoice
from tests.client import codes
from tests.exchanges.builders import billed, connect, interchange, invoic, load_invoices, work
from tests.finance_bridge.billing import charge, invoice_lines, make_invoice, money, move_invoice
from tests.orders.builders import isbn, queries_of, share


def referenced(number):
    return {"vendorDetail": {"referenceNumbers": [{"refNumber": number}]}}


def statuses(records):
    return [each["status"] for each in records]


def test_lines_match_by_our_number_then_their_reference_then_an_unambiguous_isbn(library):
    other_fund, twice = library.add_fund(), isbn("9780140449136")
    split = [share(library.fund, 15, "amount"), share(other_fund, 5, "amount")]
    bodies = [
        library.line_body(2, fundDistribution=split),
        library.line_body(**referenced("H-2")),
        library.line_body(details=isbn("0-306-40615-2")),
        *[library.line_body(details=twice)] * 2,
    ]
    ours = library.order(*bodies, status="Open")["poLines"]
    [foreign] = library.order(
        library.line_body(**referenced("H-9")), status="Open", vendor=library.add_vendor()["id"]
    )["poLines"]
    lines = [
        *billed(10, f"RFF+LI:{ours[0]['poLineNumber'].replace('-', '/')}", "RFF+SLI:H-2"),
        *billed(10, "RFF+SNA:h-2", "PIA+5+9780306406157:EN"),
        *billed(10, "PIA+5+9780306406157:EN"),
        *billed(10, "PIA+5+9780140449136:EN", f"RFF+BFN:{other_fund['code']}"),
        *billed(10, f"RFF+LI:{foreign['poLineNumber']}", "RFF+SLI:H-9"),
    ]

    [record] = load_invoices(
        library, interchange(invoic("A1", *lines, "UNS+S", "MOA+86:55", "ALC+C++++DL", "MOA+8:5"))
    )

    invoice = {"id": record["invoiceId"]}
    made = invoice_lines(library, invoice)
    assert [each.get("poLineId") for each in made] == [*(each["id"] for each in ours[:3]), None, None]
    assert (record["amount"], record["unmatched"], record["held"]) == (55, 2, False)
    assert "2 order lines fit it" in record["warnings"][0]
    library.api.edit(f"/invoice/invoice-lines/{made[4]['id']}", fundDistributions=[share(library.fund)])
    move_invoice(library, invoice, "Approved")
    # Of the first line's two copies one is billed, so its encumbrance is not released.
    assert money(library, other_fund) == (Decimal("2.25"), Decimal("13.75"), 0)


def test_an_invoice_that_does_not_add_up_is_held_with_the_difference(library, staff):
    line = library.open_line()

    [record] = load_invoices(
        library,
        interchange(invoic("A1", *billed(10, f"RFF+LI:{line['poLineNumber']}"), "UNS+S", "MOA+9:10.25")),
    )

    assert (record["held"], record["difference"]) == (True, Decimal("0.25"))
    assert "A1 10.25 USD 10.00 USD 0.25 USD" in staff.read(admin_url(ImportedInvoice))
    assert "a difference of 0.25 USD" in staff.read(admin_url(Invoice, "change", record["invoiceId"]))
    refusal = move_invoice(library, {"id": record["invoiceId"]}, "Approved", expect=400)
    assert codes(refusal) == ["lockCalculatedTotalsMismatch"]


def test_a_credit_note_gives_money_back_even_under_its_invoice_s_number(library):
    quoted = f"RFF+LI:{library.open_line(2)['poLineNumber']}"
    bill = invoic("A1", *billed(20, quoted, quantity=2), "UNS+S", "MOA+9:24", "MOA+176:4")
    credit = invoic("A1", *billed(10, quoted), "UNS+S", "MOA+9:12", "MOA+176:2", kind=381)

    for record in load_invoices(library, interchange(bill, credit)):
        for status in ("Approved", "Paid"):
            move_invoice(library, {"id": record["invoiceId"]}, status)

    assert money(library) == (0, 0, 12)


def test_nothing_is_added_by_a_preview_a_second_load_or_a_damaged_file(library):
    make_invoice(library, charge(library, 7), vendorInvoiceNo="typed 1")
    messages = [
        invoic(number, *billed(amount), "UNS+S", f"MOA+9:{amount}")
        for number, amount in (("A1", 5), ("TYPED-1", 7), ("TYPED-1", 8), ("A1", 5))
    ]
    content = interchange(*messages)

    with pytest.raises(Refusal, match="Segment 18 "):
        load_invoices(library, content.replace(b"203:7", b"203:x"))
    preview = load_invoices(library, content, dry_run=True)
    assert (Invoice.objects.count(), Exchange.objects.count()) == (1, 0)

    assert (
        statuses(load_invoices(library, content))
        == statuses(preview)
        == ["imported", "skipped", "rejected", "skipped"]
    )
    library.api.edit(f"/invoice/invoices/{ImportedInvoice.objects.get().pk}", vendorInvoiceNo="renumbered")
    assert statuses(load_invoices(library, content)) == ["skipped", "skipped", "rejected", "skipped"]
    assert (Invoice.objects.count(), Exchange.objects.get().status) == (2, "Partly loaded")


def test_an_upload_finds_its_vendor_by_edi_code_or_account_and_its_rejects_can_be_loaded(library):
    api = library.api
    connect(api, library.vendor["id"])
    other = library.add_vendor(accounts=[{"name": "Main", "accountNo": "AC-9", "accountStatus": "Active"}])
    strange = [invoic("B1", "RFF+API:AC-9", *billed(5)), invoic("C1", *billed(5))]
    content = interchange(invoic("A1", *billed(5))) + interchange(*strange, sender="999")

    upload = api.client.post("/invoice/imports?fileName=a.edi", content, "application/octet-stream").json()
    work()

    records = api.get(f"/invoice/imports/{upload['id']}/records")["records"]
    assert [each.get("vendor") for each in records] == [library.vendor["code"], other["code"], None]
    assert "No one vendor has the code '999'" in records[2]["message"]
    [mended] = load_invoices(library, api.get(f"/invoice/imports/{upload['id']}/rejects"))
    assert (mended["status"], mended["vendorInvoiceNo"]) == ("imported", "C1")


HEAD = "Invoice no.,Date,Title,Qty,Amount"


@pytest.mark.parametrize(
    ("sheet", "outcomes"),
    [
        (
            f"{HEAD}\nA,2026-03-02,One,1,10.00\nB,2026-03-02,Two,1,(4.00)\nA,2026-03-02,Three,2,5.50",
            [("15.50", None), ("-4.00", None)],
        ),
        (
            f"{HEAD}\nA,2026-03-02,One,1,10.00\n,,Two,1,10.00\n,,Postage,,3.00\n,,Total,,23.00",
            [("23.00", "23.00")],
        ),
        (
            f"{HEAD},Shipping,Invoice total\nA,2026-03-02,One,1,10,3,23\nA,2026-03-02,Two,1,10,3,23",
            [("23.00", "23.00")],
        ),
        (f"{HEAD},VAT,Total\nA,2026-03-02,One,1,10,2,12\nA,2026-03-02,Two,1,10,2,12", [("24.00", "24.00")]),
        ("Invoice;Date;Qty;Unit price;Type\nA;02.03.2026;3;€ 2,50;Credit note", [("-7.50", None)]),
        (f"{HEAD},Shipping\nA,2026-03-02,One,1,10,3\nA,2026-03-02,Two,1,10,3", ["meant once or for each"]),
        (
            f"{HEAD}\nA,2026-03-02,One,1,10\nA,2026-03-02,Two,1,ten\nB,2026-03-02,Two,1,1",
            ["Row 3: The amount 'ten'", ("1.00", None)],
        ),
    ],
    ids=["mixed", "total row", "repeated", "by line", "credit", "ambiguous", "bad row"],
)
def test_a_sheet_s_rows_become_whole_invoices(library, sheet, outcomes):
    for record, outcome in zip(load_invoices(library, sheet), outcomes, strict=True):
        if isinstance(outcome, str):
            assert (record["status"], outcome in record["message"]) == ("rejected", True), record
        else:
            assert (record["amount"], record.get("statedTotal")) == tuple(
                each and Decimal(each) for each in outcome
            )


def test_a_row_titled_like_a_charge_is_one_unless_it_has_an_order_number_of_its_own(library):
    bodies = [library.line_body(), library.line_body(titleOrPackage="Delivery")]
    book, titled = (each["poLineNumber"] for each in library.order(*bodies, status="Open")["poLines"])
    rows = [f"One,1,10,{book}", f"Shipping,1,3,{book}", f"Delivery,1,10,{titled}"]

    load_invoices(library, "\n".join([f"{HEAD},PO line number", *(f"A,2026-03-02,{each}" for each in rows)]))

    [invoice] = library.api.rows("/invoice/invoices")
    assert [(each["description"], each["value"]) for each in invoice["adjustments"]] == [("Shipping", 3)]
    assert [each["subTotal"] for each in library.api.rows("/invoice/invoice-lines")] == [10, 10]


def test_loading_takes_as_many_queries_for_many_lines_as_for_few(library):
    def content(count):
        bodies = [library.line_body(**referenced(f"{count}.{at}")) for at in range(count)]
        lines = library.order(*bodies, status="Open")["poLines"]
        quoted = [f"RFF+LI:{lines[0]['poLineNumber']}", *(f"RFF+SLI:{count}.{at}" for at in range(1, count))]
        return interchange(invoic(f"N{count}", *(each for own in quoted for each in billed(10, own))))

    few, many = (queries_of(lambda file=each: load_invoices(library, file)) for each in map(content, (2, 9)))

    assert few == many
