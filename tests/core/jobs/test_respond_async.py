from decimal import Decimal

from tests.client import Api, codes
from tests.core.jobs.builders import run_jobs
from tests.orders.builders import ORDERS

LATER = {"Prefer": "wait=5, Respond-Async"}


def outcome(api, method, path, body):
    accepted = api.call(method, path, body, headers=LATER, status=202)
    run_jobs()
    return api.get(f"/jobs/{accepted['id']}")


def test_an_order_is_created_and_then_opened_by_jobs(api, library):
    body = library.order_body(library.line_body(3, "10.10"))
    path = outcome(api, "POST", ORDERS, body)["result"]["location"]
    pending = api.get(path)
    assert pending["metadata"]["createdByUserId"] == api.user.id

    opened = outcome(api, "PUT", path, {**pending, "workflowStatus": "Open"})

    assert opened["result"] == {"status": 204, "location": path}
    assert api.get(path)["totalEncumbered"] == Decimal("30.30")


def test_the_answer_names_the_job_and_nothing_happens_until_it_runs(api, library):
    answer = api.client.post(ORDERS, library.order_body(), "application/json", headers=LATER)

    assert answer["Preference-Applied"] == "respond-async"
    assert api.get(answer["Location"])["status"] == "Queued"
    assert api.rows(ORDERS) == []


def test_a_job_is_refused_as_the_request_would_be_and_leaves_nothing(api, library):
    too_dear = library.order_body(library.line_body(1, "5000"), status="Open")

    failed = outcome(api, "POST", ORDERS, too_dear)

    assert codes(failed) == codes(api.post(ORDERS, too_dear, status=422))
    assert api.rows(ORDERS) == []


def test_a_bad_shape_or_a_missing_permission_is_refused_at_once(api):
    api.post(ORDERS, {"vendor": "nobody"}, headers=LATER, status=422)
    Api.with_permissions().post(ORDERS, {}, headers=LATER, status=403)

    assert api.rows("/jobs") == []


def test_a_route_that_does_not_offer_it_ignores_the_preference(api):
    api.post("/tags", {"label": "rush"}, headers=LATER, status=201)


def test_the_result_names_the_controls_that_warned(api, library):
    unfunded = library.order_body(library.line_body(fundDistribution=[]), status="Open")
    assert outcome(api, "POST", ORDERS, unfunded)["result"]["warnings"] == ["unfundedLine"]
