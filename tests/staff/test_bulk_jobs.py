"""An action on many records is a job."""

import pytest

from core.actors import ROLES
from core.jobs.models import Job
from core.jobs.running import run_job
from core.staff import _bulk, admin_url
from finance_bridge.models import Budget, FundType
from orders.admin import actions
from orders.models import PurchaseOrder
from tests.staff.pages import Staff, text_of


@pytest.fixture
def two_are_many(monkeypatch):
    monkeypatch.setattr(_bulk, "AT_ONCE", 1)


def finish(staff):
    job = Job.objects.get(status="Queued")
    run_job(job.id)
    return job, staff.read(admin_url(Job, "change", job.id))


def test_more_than_a_hundred_are_left_to_a_worker(staff):
    ids = [each.id for each in FundType.objects.bulk_create(FundType(name=str(n)) for n in range(101))]
    page = staff.act(FundType, "delete", *ids)
    assert "data-busy" in page.text
    assert FundType.objects.filter(id__in=ids).count() == 101
    assert "Progress 100% Result Deleted 101 of 101 fund types" in finish(staff)[1]
    assert not FundType.objects.filter(id__in=ids).exists()


def test_the_refused_are_named_and_the_warned_of_wait_for_their_sender(library, two_are_many):
    staff = Staff.holding(ROLES["Selector"])
    lines = [library.line_body(), library.line_body(price="5000"), library.line_body(fundDistribution=[])]
    plain, dear, unfunded = (library.order(each) for each in lines)
    chosen = {"action": "open", "_selected_action": [each["id"] for each in (plain, dear, unfunded)]}
    staff.client.post(admin_url(PurchaseOrder), chosen)

    job, page = finish(staff)
    assert "Opened 1 of 3 purchase orders" in page
    assert f"Held back by a warning Record Warnings {unfunded['poNumber']} “A field guide" in page
    assert f"Refused Record Cause {dear['poNumber']}" in page

    assert "Only whoever started" in text_of(Staff(library.api).act(Job, "go-on", job.id))
    for _ in range(2):
        staff.act(Job, "go-on", job.id)
    assert "Opened 1 of 1" in finish(staff)[1]
    assert [each.id for each in PurchaseOrder.objects.filter(status="Pending")] == [dear["id"]]
    assert "Went on past a warning" in staff.read(admin_url(PurchaseOrder, "change", unfunded["id"]))


def test_a_second_attempt_repeats_nothing(staff, library, two_are_many, monkeypatch):
    ids, copy_of, calls = [library.order()["id"] for _ in range(3)], actions.copy_of, []

    def failing_once(order):
        calls.append(order)
        if len(calls) == 3:
            raise ConnectionError
        return copy_of(order)

    monkeypatch.setattr(actions, "copy_of", failing_once)
    staff.act(PurchaseOrder, "duplicate", *ids)
    job, _ = finish(staff)
    Job.objects.update(run_after=job.created_at)
    assert "3 of 3" in finish(staff)[1]
    assert PurchaseOrder.objects.count() == 6


def test_the_answers_reach_the_job(staff, library, two_are_many):
    funds = [library.fund, library.add_fund()]
    staff.act(Budget, "allocate", *(library.budget(each)["id"] for each in funds), amount="1,000.50")
    finish(staff)
    assert [float(library.budget(each)["allocated"]) for each in funds] == [2000.5, 2000.5]
