"""A library is made, written out as FOLIO would have it, undone, and moved in again."""

import io
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction

from config.library import load_reference
from config.move_in._kinds import all_kinds
from core import jsonio
from core.actors import ROLES
from core.ids import new_id
from inventory_bridge.hrids import assign_hrids
from inventory_bridge.models import Instance
from orders.models import AcquisitionMethod, PurchaseOrder
from tests.client import Api
from tests.consistency import assert_consistent
from tests.finance_bridge import billing
from tests.orders.builders import Library

STAMPS = {
    "createdDate": "2019-03-04T10:11:12.345+00:00",
    "createdByUserId": new_id(),
    "updatedDate": "2020-05-06T07:08:09.000+00:00",
}


@contextmanager
def written_out(api, records):
    with transaction.atomic():
        yield Library(api)
        for path, kind in all_kinds().items():
            if path != "users" and kind.model.objects.exists():
                records[path] = [each.as_json() for each in kind.model.objects.order_by("-id")]
        transaction.set_rollback(True)
    for each in records["service-points"]:
        each["discoveryDisplayName"] = each["name"]


def save(folder, records):
    for path, listed in records.items():
        (folder / f"{path.replace('/', '_')}.jsonl").write_bytes(b"\n".join(map(jsonio.encode, listed)))


def move(folder, *options):
    out, status = io.StringIO(), 0
    try:
        call_command("move_in", str(folder), "--json", *options, stdout=out, stderr=io.StringIO())
    except SystemExit as ending:
        status = ending.code
    report = jsonio.decode(out.getvalue())
    assert status == bool(report["rejected"])
    return report


def vendor(code, **members):
    return {"id": new_id(), "name": code, "code": code, "status": "Active", "isVendor": True, **members}


def one(records, path, **members):
    [found] = [each for each in records[path] if members.items() <= each.items()]
    return found


def test_a_library_that_has_moved_in_goes_on_receiving_paying_and_rolling_over(api, tmp_path):
    records = {}
    with written_out(api, records) as library:
        line, let_go = library.open_line(2), library.open_line()
        foreign = library.line_body(cost={"currency": "EUR", "exchangeRate": Decimal("1.5")})
        library.order(foreign, status="Open", reEncumber=True)
        library.receive(library.pieces(line)[0])
        billing.paid(library, billing.charge(library, 8, line, release=False))
        api.post(f"/finance/release-encumbrance/{library.encumbrances(let_go)[0]['id']}")
    # FOLIO has none of these.
    for each in records["finance-storage/transactions"]:
        each.get("encumbrance", {}).pop("exchangeRate", None)
    records["orders-storage/titles"].remove(one(records, "orders-storage/titles", poLineId=let_go["id"]))
    records["orders-storage/pieces"].remove(one(records, "orders-storage/pieces", poLineId=let_go["id"]))
    one(records, "orders-storage/po-lines", id=let_go["id"])["checkinItems"] = True
    del records["invoice-storage/invoices"][0]["nextInvoiceLineNumber"]
    order = one(records, "orders-storage/purchase-orders", id=line["purchaseOrderId"])
    order |= {"poNumber": "8000123", "metadata": STAMPS, "_version": 7}
    for each in (records["invoice-storage/invoices"][0], records["voucher-storage/vouchers"][0]):
        each["voucherNumber"] = "V7000"
    save(tmp_path, records)

    assert move(tmp_path, "--dry-run")["taken"] > 0
    assert not PurchaseOrder.objects.exists()
    report = move(tmp_path)
    assert (report["records"], report["faults"], report["budgets"][0]["differs"]) == ([], [], [])
    assert api.get(f"/orders-storage/purchase-orders/{order['id']}") == order
    assert api.get(f"/audit-data/records/{order['id']}")["totalRecords"] == 1
    assert library.titles(let_go)[0]["title"] == let_go["titleOrPackage"]
    assert move(tmp_path)["records"] == []

    library.receive(library.pieces(line)[1])
    invoice = billing.paid(library, billing.charge(library, 12, line), vendorInvoiceNo="A-2")
    assert (invoice["voucherNumber"], library.order_of(line)["workflowStatus"]) == ("7001", "Closed")
    assert library.order()["poNumber"] == "8000124"
    library.edit_line(let_go, description="It stays released")
    assert billing.money(library) == (15, 0, 20)
    billing.roll_over(library, year := billing.add_next_year(library))
    assert billing.money(library, year=year) == (15, 0, 0)
    assert_consistent()


def test_drift_and_what_cannot_be_taken_are_reported_with_their_causes(api, tmp_path):
    records = {}
    with written_out(api, records) as library:
        kept, orphaned = library.open_line(), library.open_line()
    [budget] = records["finance-storage/budgets"]
    budget |= {"encumbered": 55, "netTransfers": 7}
    held = [each for each in records["finance-storage/transactions"] if "encumbrance" in each]
    double = held[0] | {"id": new_id()}
    records["finance-storage/transactions"].append(double)
    records["orders-storage/purchase-orders"] = [
        one(records, "orders-storage/purchase-orders", id=kept["purchaseOrderId"])
        | {"vendor": new_id(), "colour": "teal", "nextPolNumber": 1}
    ]
    one(records, "orders-storage/pieces", poLineId=kept["id"])["itemId"] = new_id()
    one(records, "orders-storage/po-lines", id=kept["id"])["receiptStatus"] = "Fully Received"
    (folder := tmp_path / "folio").mkdir()
    save(folder, records)

    report = move(folder, "--rejects", str(tmp_path / "rejects"))
    said = [(each["status"], each["kind"], each["message"]) for each in report["records"]]
    expected = [
        ("rejected", "transaction", "already has an encumbrance"),
        ("rejected", "order line", f"names the purchase order {orphaned['purchaseOrderId']}"),
        ("rejected", "title", f"names the order line {orphaned['id']}"),
        ("rejected", "piece", f"names the order line {orphaned['id']}"),
        ("changed", "purchase order", 'colour "teal" was dropped'),
        ("changed", "purchase order", "A stand-in was made"),
        ("changed", "piece", "The link was dropped"),
        ("changed", "order line", "0 of its 1 pieces are in"),
        ("changed", "purchase order", "is now 2"),
    ]
    assert [each[:2] for each in said] == [each[:2] for each in expected]
    assert all(part in message for (*_, message), (*_, part) in zip(said, expected, strict=True))
    [both] = report["budgets"]
    assert (both["source"]["encumbered"], both["quire"]["encumbered"]) == (55, 20)
    assert (both["differs"], both["broughtForward"]) == (["encumbered"], {"netTransfers": 7})
    assert [each["message"] for each in report["faults"]] == [
        f"Its order line {orphaned['id']} does not exist."
    ]
    assert library.order_of(kept)["nextPolNumber"] == 2
    assert move(tmp_path / "rejects")["rejected"] == 4


def test_records_are_found_however_the_files_are_laid_out(api, tmp_path):
    files = {
        "organizations-3.2.0/one.json": b"\xef\xbb\xbf" + jsonio.encode(vendor("A")).replace(b",", b",\r\n"),
        "organizations-3.2.0/lines.json": b"\n\n".join(jsonio.encode(vendor(code)) for code in "BC"),
        "page 1.json": jsonio.encode({"organizations": [vendor("D"), 5], "totalRecords": 2}),
        "deep/organizations.json": jsonio.encode([vendor("Ä")]).decode().encode("utf-16"),
        "organizations.jsonl": b'{"name": \n' + jsonio.encode(vendor("a")),
        "groups/staff.json": b'{"group": "Staff"}',
        "groups/arts.json": b'{"name": "Arts", "code": "ARTS", "status": "Active"}',
        "users/me.json": jsonio.encode({"id": new_id(), "username": api.user.username, "active": True}),
        "loans/one.json": b"{}",
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    report = move(tmp_path)
    taken = {each["kind"]: (each["source"], each["taken"]) for each in report["counts"]}
    assert taken == {"patron groups": (1, 1), "users": (1, 1), "organizations": (8, 5), "fund groups": (1, 1)}
    assert [each["place"] for each in report["records"] if each["status"] == "rejected"] == [
        "organizations.jsonl, line 1",
        "page 1.json, record 2",
        "organizations-3.2.0/one.json",
    ]
    assert report["warnings"] == ["loans was passed over: 1 file(s) of no kind that is moved."]


def test_an_export_that_is_empty_or_lacks_pages_is_warned_of(db, tmp_path):
    pages = [{"organizations": [vendor(code)], "totalRecords": 3} for code in "AB"]
    save(tmp_path, {"organizations": pages, "po-lines": []})
    assert move(tmp_path)["warnings"] == [
        "An answer counts 3 organizations, but the folder has 2.",
        "po-lines.jsonl is empty.",
    ]


def test_the_sources_record_takes_the_place_of_a_standard_one(db, tmp_path):
    load_reference(full=True)
    gift = AcquisitionMethod.objects.get(name="Gift")
    methods = [{"id": gift.id, "value": "Donation"}, {"id": (own := new_id()), "value": "PURCHASE"}]
    save(tmp_path, {"orders-storage/acquisition-methods": methods})
    assert move(tmp_path)["records"] == []
    assert AcquisitionMethod.objects.get(id=gift.id).name == "Donation"
    assert AcquisitionMethod.objects.get(name__iexact="purchase").id == own


def test_the_librarys_locale_departments_and_way_of_numbering_come_with_it(library, tmp_path):
    api, locale = library.api, {"locale": "de-DE", "currency": "EUR", "timezone": "Europe/Berlin"}
    numbering = {
        "instances": {"prefix": "b2-", "startNumber": 1, "currentNumber": 90_000_000_000},
        "holdings": {"startNumber": 1},
        "items": {"startNumber": 1},
        "commonRetainLeadingZeroes": False,
    }
    department = {"id": new_id(), "name": "Marine", "code": "MAR", "usageNumber": 1}
    save(tmp_path, {"locale": [locale], "hrid-settings": [numbering], "departments": [department]})
    with connection.cursor() as cursor:  # The real one would not go back after the test.
        cursor.execute("CREATE TEMPORARY SEQUENCE hrid_instances")
    report = move(tmp_path)
    assert (report["taken"], report["records"], api.get("/locale")) == (3, [], locale)
    assert api.get(f"/departments/{department['id']}")["code"] == "MAR"
    assert ["is kept in USD, but the library's currency is EUR" in e for e in report["warnings"]] == [True]
    assign_hrids([instance := Instance.new()])
    assert instance.hrid == "b2-90000000001"


def test_a_later_move_adds_what_is_new_and_warns_of_what_has_changed(db, tmp_path):
    save(tmp_path, {"organizations": (old := [vendor("A"), vendor("B")])})
    move(tmp_path)
    save(tmp_path, {"organizations": [old[0], old[1] | {"name": "Renamed"}, vendor("C")]})
    report = move(tmp_path)
    assert (report["counts"][0]["inQuire"], [each["id"] for each in report["records"]]) == (3, [old[1]["id"]])
    assert ["1 record(s) differ" in each for each in report["warnings"]] == [True]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("no such folder", "neither a folder"),
        (Path(__file__).parent, "no JSON files"),
        ("http://127.0.0.1:1", "--tenant"),
    ],
)
def test_a_source_that_cannot_be_read_is_refused(db, source, cause):
    with pytest.raises(CommandError, match=cause) as refusal:
        call_command("move_in", str(source))
    assert refusal.value.returncode == 2


def test_a_migration_tool_posts_history_to_the_storage_routes_and_nobody_else_can(api):
    records = {}
    with written_out(api, records) as library:
        line = library.open_line(2)
        billing.paid(library, billing.charge(library, 8, line, release=False))
    tool = Api.with_permissions(ROLES["Data migration"])
    [invoice], [voucher] = records["invoice-storage/invoices"], records["voucher-storage/vouchers"]
    invoice["metadata"] = STAMPS
    records["finance-storage/transactions"].sort(key=lambda each: each["transactionType"])
    text = str(records)

    for path, listed in records.items():
        if path == "invoice-storage/invoices":
            api.post(f"/{path}", invoice, status=422)
            api.post("/voucher-storage/vouchers", voucher, status=403)
        # Of the hundreds of standard types, only those in use.
        for each in (each for each in listed if len(listed) < 5 or text.count(each["id"]) > 1):
            tool.post(f"/{path}", each)

    assert api.get(f"/invoice-storage/invoices/{invoice['id']}") == invoice
    assert (billing.money(library), library.budget()["allocated"], len(library.items(line))) == (
        (12, 0, 8),
        1000,
        2,
    )
    refused = tool.post(
        "/orders-storage/pieces", library.pieces(line)[0] | {"id": new_id(), "itemId": new_id()}, status=422
    )
    assert "itemId" in refused["errors"][0]["message"]
    assert_consistent()
