from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from core import jsonio
from core.files import loading
from inventory_bridge.models import Item
from orders.models import OrderLine
from receiving.batch.models import ReceivedRow
from tests.client import Api
from tests.core.files.builders import SAMPLES, run, statuses, workbook
from tests.core.jobs.builders import run_jobs
from tests.orders.builders import isbn, queries_of


@pytest.fixture
def receive(tmp_path):
    def receive(content, *options):
        (tmp_path / "list").write_bytes(content.encode() if isinstance(content, str) else content)
        return run("receive", tmp_path / "list", *options)

    return receive


def received(library, line):
    return [each["receivingStatus"] for each in library.pieces(line)].count("Received")


def test_the_sample_is_received_against_the_demo(demo_library):
    code, report = run("receive", SAMPLES / "packing-list.csv")

    assert (code, report["received"]) == (0, 3)
    assert {each.receipt_status for each in OrderLine.objects.filter(order__number="DEMO2")} == {
        "Fully Received"
    }
    assert Item.objects.get(barcode="0031000102").holding.location.name == "Annex"


def test_a_row_names_its_piece_in_any_of_five_ways(library, receive):
    reference = {"referenceNumbers": [{"refNumber": "HB 77"}]}
    line = library.open_line(6, details=isbn("0-306-40615-2"), vendorDetail=reference)
    number, last = line["poLineNumber"], library.pieces(line)[-1]["id"]
    rows = f"{last},,,,\n,{number},,,\n,,{number[:-2]},,\n,,,9780306406157,\n,,,306406152,\n,,,,hb 77\n"

    code, report = receive("Piece id,POL number,PO number,ISBN,Vendor ref\n" + rows)

    assert (code, received(library, line), report["records"][0]["pieceIds"]) == (0, 6, [last])


def test_a_rows_details_reach_the_piece_and_its_item(library, receive):
    line = library.open_line(2)
    header = [
        "POL number",
        "Barcode",
        "Call number",
        "Enumeration",
        "Chronology",
        "Copy number",
        "Item status",
    ]

    receive(workbook([header, [line["poLineNumber"], "007; 008", "QK537", "v.1", 2026, 2, "available"]]))

    items = sorted(library.items(line), key=lambda item: item["barcode"])
    keys = ("barcode", "itemLevelCallNumber", "enumeration", "chronology", "copyNumber")
    assert [[item[key] for key in keys] for item in items] == [
        [b, "QK537", "v.1", "2026", "2"] for b in ("007", "008")
    ]
    assert library.item_statuses(line) == ["Available"] * 2


def test_bad_rows_are_reported_by_number_and_the_rest_go_in(library, receive, tmp_path):
    line, _ = (library.open_line(3, details=isbn("9780306406157")) for _ in range(2))
    number = line["poLineNumber"]
    rows = [f"{number},,1,", ",9780306406157,,", f"{number},,2;1,", f"{number},,,3", f"{number},,9.78E+12,"]
    rows += [f"{number},9781000000047,,", "NONE-1,,,", f"{number},,3,"]

    code, report = receive(
        "POL number,ISBN,Barcode,Qty\n" + "\n".join(rows), "--rejects", tmp_path / "rejects"
    )

    assert (code, received(library, line)) == (1, 2)
    assert {each["position"]: each["code"] for each in report["records"] if "code" in each} == {
        3: "ambiguousRow",
        4: "barcodeIsNotUnique",
        5: "tooManyPieces",
        6: "invalidValue",
        7: "poLineNotFound",
        8: "poLineNotFound",
    }
    assert (tmp_path / "rejects").read_text().splitlines()[1:] == rows[1:-1]


def test_a_sheet_run_again_receives_only_its_new_rows(library, receive):
    line = library.open_line(9)
    row = f"{line['poLineNumber']},2\n"
    sheet = "POL number,Quantity\n" + row * 2

    assert statuses(receive(sheet, "--dry-run")[1]) == statuses(receive(sheet)[1]) == ["received"] * 2
    assert statuses(receive((sheet + row).replace(",", ";"))[1]) == ["skipped", "skipped", "received"]
    assert received(library, line) == 6
    assert statuses(receive(sheet, "--again")[1]) == ["received", "rejected"]


def test_unreceiving_reverses_the_sheet_and_nothing_else(library, receive):
    line = library.open_line(3)
    library.receive(library.pieces(line)[2])
    sheet = "POL number,Barcode\n{0},0042\n{0},\n{0},\n".format(line["poLineNumber"])
    assert statuses(receive(sheet)[1]) == ["received", "received", "rejected"]

    assert statuses(receive(sheet, "--unreceive")[1]) == ["unreceived", "unreceived", "skipped"]
    assert statuses(receive(sheet, "--unreceive")[1]) == ["skipped"] * 3
    assert (received(library, line), Item.objects.filter(barcode="0042").exists()) == (1, False)
    assert statuses(receive(sheet)[1]) == ["received", "received", "rejected"]


def test_the_apis_json_is_received_once(library, receive):
    line = library.open_line(2)
    items = [{"pieceId": each["id"], "barcode": f"b{n}"} for n, each in enumerate(library.pieces(line))]
    body = jsonio.encode({"toBeReceived": [{"poLineId": line["id"], "receivedItems": items}]})

    assert [statuses(receive(body)[1]) for _ in range(2)] == [["received"] * 2, ["skipped"] * 2]
    assert sorted(item["barcode"] for item in library.items(line)) == ["b0", "b1"]


def test_a_user_cannot_find_the_lines_of_a_unit_that_hides_them(library, receive):
    unit = library.add_unit(library.api, protectRead=True)
    [line] = library.order(library.line_body(), status="Open", acqUnitIds=[unit])["poLines"]
    Api.with_permissions("orders.all", username="outsider")

    _, report = receive(f"POL number\n{line['poLineNumber']}", "--user", "outsider")

    assert (report["records"][0]["code"], received(library, line)) == ("poLineNotFound", 0)


def test_the_number_of_queries_does_not_grow_with_the_rows(library, receive):
    def cost(count):
        lines = library.order(*[library.line_body()] * count, status="Open")["poLines"]
        rows = "".join(f"{line['poLineNumber']},b{line['poLineNumber']}\n" for line in lines)
        return queries_of(lambda: receive("POL number,Barcode\n" + rows))

    assert cost(2) == cost(20)


def test_an_upload_becomes_a_job(library):
    line = library.open_line()
    sent = library.api.client.post(
        "/orders/receiving-batches", f"POL number\n{line['poLineNumber']}", "text/csv"
    )
    assert (sent.status_code, received(library, line)) == (202, 0)

    run_jobs()

    assert (library.api.get(sent["Location"])["result"]["received"], received(library, line)) == (1, 1)


def test_two_runs_of_one_sheet_at_once_receive_it_once(transactional_db, library, tmp_path):
    line = library.open_line(8)
    (tmp_path / "list").write_text(f"POL number,Quantity\n{line['poLineNumber']},2")

    def work(_):
        try:
            return statuses(run("receive", tmp_path / "list")[1])
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(work, range(4))) == [["received"], *[["skipped"]] * 3]
    assert received(library, line) == 2


@pytest.mark.parametrize(
    ("sheet", "expected"),
    [
        ("POL number,Qty ordered,Qty shipped\n{0},2,", ["skipped"]),
        ("POL number,Qty received\n{0},0\n{0},-", ["skipped"] * 2),
        ("POL number,Quantity\n{0},\n{0},1\nTotal,1", ["skipped", "received", "skipped"]),
        ("POL number,Qty shipped,Barcode\n{0},,0042", ["received"]),
        ("POL number,Quantity\n{0},", ["received"]),
    ],
)
def test_a_blank_where_the_list_counts_what_came_receives_none(library, receive, sheet, expected):
    line = library.open_line(2)

    code, report = receive(sheet.format(line["poLineNumber"]))

    assert (code, statuses(report), received(library, line)) == (0, expected, expected.count("received"))
    assert all(each["message"] for each in report["records"] if each["status"] == "skipped")


def test_a_sets_isbn_receives_only_the_volume_that_the_row_names(library, receive):
    def volume(title, own):
        numbers = [*isbn(own)["productIds"], *isbn("9781566199094 (set)")["productIds"]]
        return library.open_line(3, titleOrPackage=title, details={"productIds": numbers})

    waders = volume("Coastal birds. Waders", "9780306406157")
    assert (
        statuses(receive("ISBN,Title\n9781566199094,Coastal birds. Gulls\n9781566199094,")[1])
        == ["rejected"] * 2
    )
    gulls = volume("Coastal birds. Gulls", "9780141439587")
    rows = [
        "1566199093,COASTAL BIRDS GUL",
        "1566199093,Coastal birds",
        "ISBN 0-14-143958-0,",
        "9781566199094 9780306406157,",
    ]

    _, report = receive("ISBN,Title\n" + "\n".join(rows))

    assert statuses(report) == ["received", "rejected", "received", "received"]
    assert (received(library, waders), received(library, gulls)) == (1, 2)


def test_a_preview_in_short_goes_answers_as_the_real_run(library, receive, monkeypatch):
    monkeypatch.setattr(loading, "PREVIEW_SIZE", 2)
    one, two = library.open_line(4), library.open_line(3)
    first, second, piece = one["poLineNumber"], two["poLineNumber"], library.pieces(two)[0]["id"]
    rows = [f",{first},a,", f"{piece},,b,", f",{first},,2", f",{second},A,", f"{piece},,b,", f"{piece},,c,"]
    rows += [f",{first},,2", f",{first},d,", f",{second},,2", f",{second},,1"]
    sheet = "Piece id,POL number,Barcode,Qty\n" + "\n".join(rows)

    for options in ([], ["--unreceive"]):
        before = library.pieces(one), library.pieces(two)
        preview = receive(sheet, "--dry-run", *options)[1]["records"]
        assert (library.pieces(one), library.pieces(two)) == before
        assert preview == receive(sheet, *options)[1]["records"]
        assert len({each["status"] for each in preview}) > 1


def test_a_row_that_the_release_received_is_known_again(library, receive):
    [line] = library.order(library.line_body(2), status="Open", poNumber="DEMO2")["poLines"]
    receive("POL number,Quantity\nDEMO2-1,2")
    stored = ["18ae04465f09a12e4faaa7a89f233fe4-1", "e91b7a4de4b2ff50ff6f0611305c609e-1"]
    for row, key in zip(ReceivedRow.objects.all(), stored, strict=True):
        ReceivedRow.objects.filter(pk=row.pk).update(key=key)
    sheet = "POL number,Qty shipped,Comment\nDEMO2-1,,a_x000D_b\nDEMO2-1,1,c_x000D_\n"

    assert {each["message"] for each in receive(sheet)[1]["records"]} == {
        "An earlier run has already received this row."
    }
    assert (statuses(receive(sheet, "--unreceive")[1]), received(library, line)) == (["unreceived"] * 2, 0)


@pytest.mark.parametrize(
    ("headings", "cells", "count"),
    [
        ("Qty,Shipped", "3,1", 1),
        ("Ordered,Delivered", "3,0", 0),
        ("Qty,Qty supplied", "3,", 0),
        ("Qty,Shipped", "3,2026-06-07", 3),
    ],
)
def test_what_came_goes_before_what_was_ordered(library, receive, headings, cells, count):
    line = library.open_line(3)

    code, _ = receive(f"POL,{headings}\n{line['poLineNumber']},{cells}\n")

    assert (code, received(library, line)) == (0, count)


def test_a_publishers_barcode_is_not_put_on_a_copy(library, receive):
    line = library.open_line(1)

    _, report = receive(f"POL,Barcode\n{line['poLineNumber']},9780306406157\n")

    assert (received(library, line), "publisher's number" in report["records"][0]["message"]) == (0, True)
