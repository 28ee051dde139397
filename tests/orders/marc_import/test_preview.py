"""A dry run gives the real run's answers, and holds nobody up."""

from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from random import Random

import pytest
from django.db import connection

from core.actors import SYSTEM
from core.files import loading
from core.files.loading import Load
from inventory_bridge.models import Location
from orders.marc_import.services import import_orders
from tests.benchmarks.library import isbn
from tests.core.files.builders import record
from tests.orders import builders
from tests.orders.marc_import.test_import import row_counts
from tests.processes import wait_for

_IDS = ("orderId", "instanceId", "invoiceId", "poNumber")


def sequences():
    with connection.cursor() as cursor:
        cursor.execute("SELECT sequencename, last_value FROM pg_sequences WHERE sequencename !~ '_id_seq$'")
        return dict(cursor.fetchall())


@pytest.mark.parametrize("mode", ["warn", "refuse"])
def test_a_preview_answers_as_the_real_run_and_draws_no_number(api, send, monkeypatch, mode):
    api.client.put("/controls", {"duplicateOrder": mode}, "application/json")
    monkeypatch.setattr(loading, "PREVIEW_SIZE", 3)
    monkeypatch.setattr(loading, "BATCH_SIZE", 8)
    chance = Random(15)
    records = [
        record(
            f"020 $a{chance.choice([isbn(chance.randrange(900, 912)), '9781000000010'])}",
            f"245 $aTitle {n}",
            f"980 $b{chance.choice(['LAW', 'LAW', 'SCI'])}$m{chance.choice([7, 90, 900, 2500])}"
            f"$k{chance.choice(['USD', 'USD', 'USD', 'EUR'])}$z{chance.choice(['PRINT', 'ELECTRONIC'])}"
            f"$hN{chance.randrange(12)}$i20260607$oNew{n % 2}",
        )
        for n in range(36)
    ]
    before = row_counts(), sequences()

    preview = send(records, "--dry-run", settings="importInvoice = true")
    assert (row_counts(), sequences()) == before
    real = send(records, settings="importInvoice = true")

    assert preview["records"] == [
        {k: v for k, v in each.items() if k not in _IDS} for each in real["records"]
    ]
    assert {each.get("code") for each in real["records"]} == {
        None,
        "fundCannotBePaid",
        "invalidValue",
        *["duplicateOrder"] * (mode == "refuse"),
    }
    assert sequences() != before[1]


@pytest.mark.django_db(transaction=True)
def test_an_order_is_placed_on_the_same_fund_while_ten_thousand_records_are_previewed(library):
    class Seen(Exception):
        pass

    fund = library.add_fund(10**6)
    rows = "".join(f"Title {n},{isbn(n)},10\n" for n in range(10_000))
    profile = {
        "permLocation": Location.objects.get(id=library.stacks).name,
        "materialType": "book",
        "objectCodeRequired": False,
        "defaults": {"vendor": library.vendor["code"], "fund": fund["code"]},
    }
    reported, placed = [], []

    def report(results):
        reported.extend(results)
        # The rest would show nothing more.
        if len(placed) == 2:
            raise Seen

    def preview():
        try:
            import_orders(
                BytesIO(f"Title,ISBN,Price\n{rows}".encode()), Load(SYSTEM, report, True), profile=profile
            )
        finally:
            connection.close()

    def order(number):
        line = library.open_line(fundDistribution=[builders.share(fund)], details=builders.isbn(isbn(number)))
        placed.append(int(line["poLineNumber"].partition("-")[0]))

    order(0)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(preview)
        wait_for(lambda: reported or running.done(), "the preview is under way")
        order(1)
        with pytest.raises(Seen):
            running.result()

    assert placed[1] == placed[0] + 1
    assert {each.status for each in reported} == {"imported"}
    assert len(reported) < 10_000
