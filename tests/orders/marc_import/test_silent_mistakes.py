"""What a file would order wrongly is read rightly, refused or warned of."""

import re
from io import BytesIO

import pytest

from core.files import loading
from core.files.models import Upload
from core.files.sheets import read_sheet
from core.staff import admin_url
from inventory_bridge.models import Instance
from orders.marc_import import places
from tests.core.files.builders import statuses
from tests.core.files.test_sheets import kinds
from tests.core.jobs.builders import run_jobs
from tests.orders.marc_import.test_right_book import ONE, SELECTOR, billed, book, lines_of, marc
from tests.staff.pages import Staff


def rows(text, **moved):
    return list(read_sheet(BytesIO(text.encode()), places.columns(moved), encoding=None, warnings=[]).entries)


@pytest.mark.parametrize(
    ("heading", "price", "currency"),
    [
        ("Price (€)", "20", "EUR"),
        ("Price £", "20.00", "GBP"),
        ("Price (eur)", "20", "EUR"),
        ("Preis in CHF", "20.-", "CHF"),
        ("CA$ price", "20", "CAD"),
        ("Price ($)", "20", "USD"),
        ("Price (€)", "£20", "GBP"),
    ],
)
def test_a_price_is_in_the_currency_of_its_heading(heading, price, currency):
    [row] = rows(f"Title,{heading}\nA,{price}")
    selection = SELECTOR.from_row(row.content, [])

    assert (selection.price, selection.currency) == (20, currency)


def test_a_paired_heading_names_its_currency_too():
    assert rows("Title,Betrag (€)\nA,20", price="Betrag (€)")[0].content["price"] == "20 €"


def test_a_row_is_known_again_by_the_columns_that_the_release_read():
    [row] = rows("Title,Price,Unit price,Order qty\nA,60,20,3")

    assert row.content == {"title": "A", "price": "20", "quantity": "3"}
    assert row.as_formerly_read() == {"title": "A", "price": "60"}


@pytest.mark.parametrize(
    "label", ["Total", "LAW Total", "Balance due", "Shipping", "P&P", "Handling fee", "Service charge"]
)
def test_a_total_or_a_charge_is_no_title_although_its_fund_is_filled_in(label):
    lines = ["Total war,5,1", "B,6,1", f"{label},11,2"]

    found = rows("Title,Price,Qty,Fund,Vendor\n" + "".join(f"{each},LAW,HARBOR\n" for each in lines))

    assert kinds(found) == ["read", "read", "skipped"]


@pytest.mark.parametrize("other", ["Title,Qty,Price", "Title,Price (€),Qty"])
def test_rows_under_another_header_are_not_read_by_the_first(other):
    found = rows(f"Title,Price,Qty\nA,5,1\n\n{other}\nB,2,30\nTITLE,PRICE,QTY\nC,7,1")

    assert kinds(found) == ["read", "rejected", "rejected", "read"]


@pytest.mark.parametrize("given", ["$kUSD$kGBP", "$zPrint$zELECTRONIC", "$znot electronic"])
def test_a_subfield_that_says_two_things_is_warned_of(given):
    selection = SELECTOR.from_marc(marc("245 $aA", f"980 {given}"), warnings := [])

    assert (len(warnings), selection.is_electronic) == (1, False)


def test_numbered_volumes_with_one_unmarked_isbn_stay_apart(send):
    report = send([book(f"Studies.$n{each}", f"020 $a{ONE}") for each in ("Vol. 1", "Vol. 2", "Volume II")])
    first, second, again = (each.instance_id for each in lines_of(report))

    assert first != second == again


@pytest.mark.parametrize("size", [1, 100])
def test_controls_warn_with_the_record_in_a_preview_and_a_real_run(send, monkeypatch, size):
    monkeypatch.setattr(loading, "PREVIEW_SIZE", size)
    send([billed("Old", "INV-1")], settings="importInvoice = true")
    records = [billed("A", "inv 1"), billed("B", "inv 1", "$j50"), book("Old"), book("A"), book("C")]

    preview, real = (send(records, *each, settings="importInvoice = true") for each in (["--dry-run"], []))

    for report in (preview, real):
        assert statuses(report) == ["imported"] * 5
        assert [each["warnings"] for each in report["records"]] == [
            ["The vendor already has an invoice with a number like inv 1."],
            ["The order line (B) would be billed more than its price: 50.00 against 10.00 USD."],
            ["This title has already been ordered."],
            ["This title has already been ordered."],
            [],
        ]


def test_a_romanised_title_is_found_in_its_own_script_and_by_its_variants(api, send):
    send(
        [
            book(
                "Zhongguo jing ji shi",
                "246 $aEconomic zebras",
                "880 $6245-01$a中国近代经济史",
                "880 $6260-02$a北京",
            )
        ]
    )
    staff = Staff(api)

    pages = [staff.read(admin_url(Instance, q=each)) for each in ("经济", "zebra", "北京")]

    assert ["Zhongguo" in each for each in pages] == [True, True, False]


def test_the_preview_page_shows_what_each_order_would_cost(api, demo_library):
    sheet = "Title,Price (€),Qty,Fund,Vendor,Object code\nA,12.50,3,LAW,HARBOR,books"
    sent = api.client.post("/orders/imports?dryRun=true", sheet.encode(), "text/csv").json()
    run_jobs()

    assert re.search(r"37\.50? EUR LAW", Staff(api).read(admin_url(Upload, "change", sent["id"])))
