"""Files as vendors and selectors save them order what they show."""

from decimal import Decimal

import pytest

from core.files import loading
from core.files.marc import Field, Marc
from finance_bridge.invoices.models import Invoice
from orders.marc_import.models import ImportedRecord
from orders.marc_import.profiles import Profile
from orders.marc_import.selections import Selector
from orders.models import OrderLine
from tests.core.files.books import BOOK_FORMS, Shown, xlsx
from tests.core.files.builders import record, statuses
from tests.orders.marc_import.released import FILES, KEYS

ONE, TWO, SET = "9780306406157", "9780141439587", "9781566199094"
SELECTOR = Selector(
    Profile.of({"objectCodeRequired": False, "defaults": {"vendor": "V", "fund": "F", "price": "1"}}), "USD"
)


def book(title, *lines, more=""):
    return record(f"245 $a{title}", *lines, f"980 $m10.00{more}")


def marc(*lines):
    return Marc("", [Field(each[:3], "  ", [(p[0], p[1:]) for p in each.split("$")[1:]]) for each in lines])


def lines_of(report):
    return [OrderLine.objects.get(order=each["orderId"]) for each in report["records"] if "orderId" in each]


@pytest.mark.parametrize(
    ("field", "title"),
    [
        ("$aCoastal birds.$nVolume 1,$pWaders", "Coastal birds. Volume 1, Waders"),
        ("$aCoastal birds$nVolume 1$pWaders$cAnn Lee", "Coastal birds. Volume 1, Waders / Ann Lee"),
        ("$aWho's who?$pSupplement$bnew names", "Who's who? Supplement : new names"),
        ("$aTides$h[electronic resource] :$ba guide /", "Tides : a guide"),
        ("$aTides$h[map] =$bMarées", "Tides = Marées"),
        ("$6880-01$aPapers,$f1901-1950.", "Papers, 1901-1950."),
        ("$a<<Das>> Meer", "Das Meer"),
        ("$a<<L'>>amour :$b<<the >>end", "L'amour : the end"),
        ("$a¬Das¬ Meer /$c¬von Lee", "Das Meer / von Lee"),
        ("$aThe operators << and >> in C++", "The operators << and >> in C++"),
    ],
)
def test_a_title_reads_as_in_a_catalogue(field, title):
    assert SELECTOR.from_marc(marc(f"245 {field}"), []).values["title"] == title


@pytest.mark.parametrize(
    ("formats", "is_electronic"),
    [
        (["EPUB", "ePub3", "PDF", "E-Book", "eBook (PDF)", "Kindle", "Online resource", "yes"], True),
        (["Print", "Hardback", "pbk.", "Soft cover", "Book", "DVD", "Physical Resource", "no"], False),
    ],
)
def test_formats_are_known_by_their_usual_names(formats, is_electronic):
    for each in formats:
        warnings = []
        assert (
            SELECTOR.from_row({"title": "A", "electronic": each}, warnings).is_electronic == is_electronic
        ), each
        assert SELECTOR.from_marc(marc("245 $aA", f"980 $z{each}"), warnings).is_electronic == is_electronic
        assert warnings == []


@pytest.mark.parametrize("given", ["$zPapyrus", "$zPrint + online", "$wsoon", "$keuros"])
def test_a_subfield_that_is_not_understood_is_named(given):
    SELECTOR.from_marc(marc("245 $aA", f"980 {given}"), warnings := [])

    assert [given[2:] in each for each in warnings] == [True]


@pytest.mark.parametrize(
    ("cell", "numbers"),
    [
        (f"ISBN: {ONE}", [(ONE, "")]),
        ("ISBN-13 978\u20100\u2010306\u201040615\u20107 (pbk.)", [(ONE, "(pbk.)")]),
        *(
            (f"{ONE}{between}{TWO}", [(ONE, ""), (TWO, "")])
            for between in (" ", ",", ", ", "\n", " / ", "|", ";")
        ),
        (f"{ONE} (hbk) {TWO} (pbk)", [(ONE, "(hbk)"), (TWO, "(pbk)")]),
        ("306406152", [("0306406152", "")]),
        ("ISSN 0028-0836", [("0028-0836", "")]),
    ],
)
def test_each_number_in_a_cell_is_a_product_id(cell, numbers):
    selection = SELECTOR.from_row({"title": "A", "isbn": cell}, warnings := [])

    assert ([(each.number, each.qualifier) for each in selection.product_ids], warnings) == (numbers, [])


@pytest.mark.parametrize("batch", [1, 1000])
def test_volumes_that_share_a_number_get_their_own_instances(send, monkeypatch, batch):
    monkeypatch.setattr(loading, "BATCH_SIZE", batch)
    records = [
        book("Coastal birds.$nVolume 1", f"020 $a{ONE}", f"020 $a{SET}$q(set)"),
        book("Coastal birds.$nVolume 2", f"020 $a{TWO}", f"020 $a{SET} (set)"),
        book("Coastal birds.$nVolume 3", f"020 $a{SET}"),
        book("First of a series", "022 $a0028-0836"),
        book("Second of a series", "022 $a0028-0836"),
        book("Waders", "020 $a0-306-40615-2"),
    ]

    report = send(records)
    *apart, again = (each["instanceId"] for each in report["records"])

    assert (len(set(apart)), again) == (5, apart[0])
    assert [len(each["warnings"]) for each in report["records"]] == [0, 0, 0, 0, 0, 2]


def test_a_workbook_orders_what_its_reader_sees(send):
    rows = [
        ["Title", "Price", "Quantity", "Format"],
        ["Budapest", Shown(4990, '#,##0 "Ft"', "4,990 Ft"), 1, "EPUB"],
        ["Filtered out", 5, 1, "Print"],
        ["Scroll", 5, 1, "Papyrus"],
        ["Uncounted", 5, None, "Print"],
        ["Total", 5000, 3],
    ]

    first, *others = (send(form(rows, hidden=[2])) for form in BOOK_FORMS)

    assert statuses(first) == ["imported", "skipped", "rejected", "imported", "skipped"]
    assert [(each.currency, each.order_format) for each in lines_of(first)] == [
        ("HUF", "Electronic Resource"),
        ("USD", "Physical Resource"),
    ]
    assert "hidden row" in first["warnings"][0]
    assert "'Papyrus' is not known" in first["records"][2]["message"]
    assert first["records"][3]["warnings"] == ["The quantity is blank, so one copy is ordered."]
    assert "agrees with the rows above" in first["records"][4]["message"]
    assert [each["skipped"] for each in others] == [4] * 3


def test_a_rejected_formula_is_still_rejected_in_the_rejects(send, tmp_path):
    send(xlsx([["Title", "Price", "Quantity"], ["A", 5, "=2*3"]]), "--rejects", tmp_path / "rejects")

    assert statuses(send((tmp_path / "rejects").read_bytes())) == ["rejected"]


def billed(title, number, more=""):
    return book(title, more=f"$h{number}$i20260607{more}")


def invoices(number):
    rows = Invoice.objects.filter(vendor_number=number).order_by("created_at")
    return [(each.lines.count(), each.total, len(each.po_numbers)) for each in rows]


@pytest.mark.parametrize("batch", [2, 1000])
@pytest.mark.usefixtures("stays_consistent")
def test_records_with_one_invoice_number_make_one_invoice(send, monkeypatch, batch):
    monkeypatch.setattr(loading, "BATCH_SIZE", batch)
    records = [
        billed("A", "N1"),
        billed("B", "N2"),
        billed("C", "N1", "$j9.50"),
        billed("D", "N1", "$vLEIDEN"),
    ]
    records += [billed("E", "N1", "$kEUR"), book("F", more="$hN1$i20260608")]

    report = send(records, settings="importInvoice = true")

    assert (invoices("N1"), invoices("N2")) == ([(3, Decimal("29.50"), 3), (1, 10, 1)], [(1, 10, 1)])
    assert "is in USD" in report["records"][4]["message"]
    assert [each["warnings"] != [] for each in report["records"] if "orderId" in each] == [False] * 4 + [True]


def test_a_mended_record_joins_its_invoice_while_that_is_open(api, send):
    def load(*records, options=()):
        return send(records, *options, settings="importInvoice = true")["records"][-1]

    load(billed("A", "N1"), billed("B", "N1", "$bNONE"))
    mended = load(billed("B", "N1"))
    assert (invoices("N1"), "added to it" in mended["warnings"][0]) == ([(2, 20, 2)], True)

    path = f"/invoice/invoices/{mended['invoiceId']}"
    api.put(path, api.get(path) | {"status": "Approved"})
    assert "another invoice N1, which is Approved" in load(billed("C", "N1"))["warnings"][0]
    load(billed("C", "N1"), options=["--again"])
    assert invoices("N1") == [(2, 20, 2), (1, 10, 1), (1, 10, 1)]


def test_what_the_release_imported_is_known_again(send):
    keys = [key for each in KEYS.values() for key in each]
    earlier = send([book(key) for key in keys])["records"]
    for key, each in zip(keys, earlier, strict=True):
        ImportedRecord.objects.filter(order=each["orderId"]).update(key=key)

    again = [each for content in FILES.values() for each in send(content)["records"]]

    assert [(each["status"], each["poNumber"]) for each in again] == [
        ("skipped", each["poNumber"]) for each in earlier
    ]


def test_an_epub_is_not_taken_for_its_print_twin(send):
    assert [send(f"Title,Price,Format\nA,5,{each}")["imported"] for each in ("Print", "EPUB", "PDF")] == [
        1,
        1,
        0,
    ]
