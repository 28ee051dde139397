from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from core import jsonio
from inventory_bridge.models import Item
from orders.models import OrderLine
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
