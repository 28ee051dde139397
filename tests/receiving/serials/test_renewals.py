from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from tests.client import Api, codes
from tests.orders.builders import share
from tests.receiving.serials.builders import SERIALS, Journal, subscribe

RENEWALS = f"{SERIALS}/renewals"


def bill(library, line, amount, *statuses):
    body = {"vendorId": library.vendor["id"], "vendorInvoiceNo": str(amount), "invoiceDate": timezone.now()}
    usual = {"currency": "USD", "paymentMethod": "EFT", "status": "Open", "source": "API"}
    invoice = library.api.post("/invoice/invoices", body | usual)
    billed = {"poLineId": line["id"], "description": "A year", "fundDistributions": [share(library.fund)]}
    library.api.post(
        "/invoice/invoice-lines", {"invoiceId": invoice["id"], "quantity": 1, "subTotal": amount, **billed}
    )
    for status in statuses:
        path = f"/invoice/invoices/{invoice['id']}"
        library.api.put(path, library.api.get(path) | {"status": status})


@pytest.mark.usefixtures("stays_consistent")
def test_renewing_moves_the_dates_and_extends_prediction_once(library):
    journal = Journal(library)
    [due] = library.api.rows(RENEWALS)
    assert (due["ends"], due["deadline"]) == ("2024-12-31", "2024-10-02")
    assert library.order_of(journal.line)["workflowStatus"] == "Open"

    body = {"lines": [{"poLineId": journal.line["id"], "ends": due["ends"]}]}
    library.api.post(f"{RENEWALS}/renew", body)
    assert codes(library.api.post(f"{RENEWALS}/renew", body, status=409)) == ["optimisticLockingError"]

    details = library.line(journal.line)["details"]
    assert (details["subscriptionFrom"][:10], details["subscriptionTo"][:10]) == ("2025-01-01", "2025-12-31")
    assert library.order_of(journal.line)["ongoing"]["renewalDate"][:10] == "2025-12-31"
    assert journal.labels()[23:] == ["v.2:no.12(2025:Dec.)"]
    assert library.budget()["encumbered"] == 100
    assert [each["decision"] for each in library.api.rows(f"{SERIALS}/renewal-decisions")] == ["Renewed"]


def test_a_rise_from_500_to_540_is_flagged_before_the_deadline_to_those_who_may_see_invoices(library):
    line = subscribe(library, price="500", ends=timezone.now() + timedelta(100))
    subscribe(library, ends=timezone.now() + timedelta(300))
    bill(library, line, 500, "Approved", "Paid")
    bill(library, line, 540)

    [due] = library.api.get(RENEWALS, withinDays=30)["renewals"]
    assert [each["amount"] for each in due["prices"]] == [500, 540]
    assert (due["rise"], due["isSteep"]) == (Decimal(8), True)
    other = Api.with_permissions("orders.serials.renewals.all", "orders.po-lines.collection.get")
    assert [each["name"] for each in other.rows(RENEWALS)[0]["prices"]] == ["On the order"]


@pytest.mark.usefixtures("stays_consistent")
def test_a_cancelled_subscription_runs_to_its_end_unless_that_has_passed(library):
    running, ended = subscribe(library, ends=timezone.now() + timedelta(100)), Journal(library)
    library.api.post(f"{RENEWALS}/cancel", {"lines": [{"poLineId": e["id"]} for e in (running, ended.line)]})

    assert library.api.get(RENEWALS, withinDays=365)["renewals"] == []
    assert [library.line(each)["receiptStatus"] for each in (running, ended.line)] == ["Ongoing", "Cancelled"]
    assert (ended.pieces(), library.budget()["encumbered"]) == ([], 100)

    library.api.post(f"{RENEWALS}/dates", {"lines": [{"poLineId": running["id"]}], "until": "2025-01-31"})
    assert [each["ends"] for each in library.api.get(RENEWALS, withinDays=0)["renewals"]] == ["2025-01-31"]


def test_many_are_renewed_all_or_none(library):
    dated, undated = subscribe(library), subscribe(library, ends=None)
    body = {"lines": [{"poLineId": each["id"]} for each in (dated, undated)]}

    assert (
        "has no end date" in library.api.post(f"{RENEWALS}/renew", body, status=422)["errors"][0]["message"]
    )
    assert [each.get("ends") for each in library.api.rows(RENEWALS)] == ["2024-12-31", None]
    library.api.post(f"{RENEWALS}/renew", body | {"until": "2030-06-30"})
    assert [each["ends"] for each in library.api.rows(RENEWALS)] == ["2030-06-30"] * 2


def test_dating_one_line_leaves_the_other_lines_of_its_order_as_they_were(library):
    ongoing = {"isSubscription": True, "renewalDate": "2024-12-31"}
    bodies = [library.line_body(checkinItems=True) for _ in range(2)]
    line, _ = library.order(*bodies, status="Open", orderType="Ongoing", ongoing=ongoing)["poLines"]
    body = {"lines": [{"poLineId": line["id"]}], "until": "2024-06-30", "noticeDays": 30}
    library.api.post(f"{RENEWALS}/dates", body)
    assert [each["deadline"] for each in library.api.rows(RENEWALS)] == ["2024-05-31", "2024-12-01"]
