"""A library that Quire 0.1.0 made opens with every record unchanged, and its work goes on."""

from decimal import Decimal

import pytest

from core import jsonio
from tests import released
from tests.config.load import ORDERS, Remote
from tests.processes import Site, wait_for

LINES = "/orders/order-lines"
INVOICES = "/invoice/invoices"
# The orders that were left wrong, and their status, payment status and holdings once they are repaired.
REPAIRED = {
    "PAIDLATE": ("Open", "Fully Paid", 0),
    "KEPTPAID": ("Open", "Partially Paid", 70),
    "KEPTCANCELLED": ("Open", "Awaiting Payment", 100),
    "REVIVEDBYPAYING": ("Closed", "Cancelled", 0),
    "REVIVEDBYCANCELLING": ("Closed", "Cancelled", 0),
    "REVIVEDBYCREDIT": ("Closed", "Fully Paid", 0),
    "SPLIT": ("Open", "Partially Paid", 40),
}

# Lists that were empty, with the standard records that every library has been given since.
GIVEN_SINCE = {
    "/organizations-storage/settings?limit=10000": {
        "settings": [{"key": "BANKING_INFORMATION_ENABLED", "value": "false"}],
        "totalRecords": 1,
    }
}


def differences(old, new, at):
    """Where the new lacks what the old had. It may have more members."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from differences(value, new.get(key), f"{at}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{at}[{index}]")
    elif old != new:
        yield f"{at} was {old!s:.200} and is {new!s:.200}"


def changed_rows(site, tables):
    """Each stored row must still be there, with all that it had. A migration may add rows and columns."""
    with site.connect() as connection:
        for table, rows in tables.items():
            found = [
                jsonio.decode(row)
                for (row,) in connection.execute(f'SELECT to_jsonb(t)::text FROM "{table}" t')
            ]
            by_id = {row.get("id"): row for row in found}
            for row in rows:
                now = [by_id.get(row["id"], {})] if "id" in row else found
                if not any(all(each.get(column) == value for column, value in row.items()) for each in now):
                    yield f"{table}: {row}"


def changed_answers(api, answers):
    for path, answer in answers.items():
        yield from differences(answer, jsonio.decode(api.http.get(path).content), path)


@pytest.fixture
def open_library(tmp_path):
    """Restore a library and compare every record. Gives its site and a client."""
    site = Site(tmp_path / "site")

    def open_library(name):
        with site.cluster.in_use():
            before = released.restore(name, site)
            assert not (site.data / "backups").exists()
            assert list(changed_rows(site, before["tables"])) == []
            api = Remote(site.serve("--only", "web"))
        assert list(changed_answers(api, before["answers"] | GIVEN_SINCE)) == []
        return site, api

    yield open_library
    site.close()


def invoice(api, number):
    [found] = api.rows(INVOICES, f"vendorInvoiceNo=={number}")
    return found


def voucher(api, number):
    [found] = api.rows("/voucher/vouchers", f"invoiceId=={invoice(api, number)['id']}")
    return found


def test_a_sound_library_opens_unchanged_and_its_work_goes_on(open_library):
    site, api = open_library("sound")
    site.run("verify")

    # These were totalled by rules that have changed since, and keep their figures.
    api.edit(f"{INVOICES}/{invoice(api, 'CREDITVAT')['id']}", exchangeRate=3)
    for number, total, amount in [
        ("CREDITVAT", -90, -270),
        ("FORINTS", 1568, Decimal("4.39")),
        ("BRANCHDUE", Decimal("20.02"), 7911),
    ]:
        for status in ("Paid", "Cancelled"):
            move(api, number, status)
            assert (invoice(api, number)["total"], voucher(api, number)["amount"]) == (total, amount)
    [line] = api.rows(LINES, "titleOrPackage==FORINTS")
    api.put(f"{LINES}/{line['id']}", {**line, "description": "Seen"})
    assert api.get(f"{LINES}/{line['id']}")["cost"]["poLineEstimatedPrice"] == 1235
    site.serve("--only", "worker", "--only", "beat")
    wait_for(lambda: api.rows(ORDERS, "poNumber==WAITING"), "the unfinished job has run")
    site.run("verify")


def order_state(api, number):
    [order] = api.rows("/orders/composite-orders", f"poNumber=={number}")
    [line] = api.rows("/orders/order-lines", f"purchaseOrderId=={order['id']}")
    held = api.rows("/finance/transactions", f"encumbrance.sourcePoLineId=={line['id']}")
    return order["workflowStatus"], line["paymentStatus"], sum(each["amount"] for each in held)


def move(api, number, status):
    found = invoice(api, number)
    api.put(f"{INVOICES}/{found['id']}", {**found, "status": status})


def test_a_library_with_faults_opens_unchanged_and_they_are_named(open_library):
    site, api = open_library("faulty")

    report = site.run("verify", status=1)

    named = invoice(api, "VATPAID"), invoice(api, "VATDUE"), voucher(api, "SAMEVOUCHER")
    assert [each for each in named if each["id"] not in report] == []
    assert [number for number in REPAIRED if f"order line {number}-1 " not in report] == []
    before = {number: order_state(api, number) for number in REPAIRED}
    assert "Nothing was changed" in site.run("repair", status=1)
    assert {number: order_state(api, number) for number in REPAIRED} == before

    [split] = api.rows(ORDERS, "poNumber==SPLIT")
    site.serve("--only", "worker")
    site.run("shell", "-c", f"from orders.tasks import *; encumber_orders.celery.delay([{split['id']!r}])")
    wait_for(lambda: order_state(api, "SPLIT") == REPAIRED["SPLIT"], "a worker has put the order right")

    assert "order line" not in site.run("repair", "--commit", status=1).partition("Left for you")[2]
    assert {number: order_state(api, number) for number in REPAIRED} == REPAIRED
    move(api, "SAMEVOUCHER", "Paid")
    api.edit(f"/voucher/vouchers/{named[2]['id']}", voucherNumber="2", status=422)
