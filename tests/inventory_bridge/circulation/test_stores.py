import pytest

from core.ids import new_id
from inventory_bridge.models import ServicePoint
from tests.client import codes
from tests.inventory_bridge.builders import named
from tests.inventory_bridge.circulation.builders import REQUESTS, make_request

SCHEDULES = "/fixed-due-date-schedule-storage/fixed-due-date-schedules"
LOAN_POLICIES = "/loan-policy-storage/loan-policies"
NOTICE_POLICIES = "/patron-notice-policy-storage/patron-notice-policies"
REQUEST_POLICIES = "/request-policy-storage/request-policies"
SLIPS = "/staff-slips-storage/staff-slips"
WEEK = {"duration": 1, "intervalId": "Weeks"}


def loan_policy(**members):
    return {"name": "Term", "loanable": True, "renewable": True, **members}


def blamed(refusal):
    return [error["parameters"][0]["key"] for error in refusal["errors"]]


@pytest.mark.parametrize(("days", "fault"), [((2, 1, 3), "from"), ((1, 3, 2), "to")])
def test_a_schedule_runs_from_then_to_then_due(api, days, fault):
    dates = {name: f"2026-01-0{day}T00:00:00Z" for name, day in zip(("from", "to", "due"), days, strict=True)}
    assert blamed(api.post(SCHEDULES, {"name": "Spring", "schedules": [dates]}, status=422)) == [fault]


def test_a_schedule_that_a_policy_uses_cannot_be_deleted(api):
    schedule = api.post(SCHEDULES, {"name": "Spring"})["id"]
    api.post(
        LOAN_POLICIES, loan_policy(loansPolicy={"profileId": "Fixed", "fixedDueDateScheduleId": schedule})
    )
    for path in (f"{SCHEDULES}/{schedule}", SCHEDULES):
        assert codes(api.delete(path, status=400)) == ["recordInUse"]
    api.delete(LOAN_POLICIES)
    api.delete(f"{SCHEDULES}/{schedule}")


def test_a_fixed_policy_takes_schedules_and_no_periods(api):
    policy = loan_policy(
        loansPolicy={"profileId": "Fixed"},
        renewalsPolicy={"differentPeriod": True, "period": WEEK},
        requestManagement={"holds": {"renewItemsWithRequest": True, "alternateRenewalLoanPeriod": WEEK}},
    )
    faults = [
        "alternateFixedDueDateScheduleId",
        "fixedDueDateScheduleId",
        "period",
        "alternateRenewalLoanPeriod",
    ]
    assert blamed(api.put(f"{LOAN_POLICIES}/{new_id()}", policy, status=422)) == faults


def test_a_request_policy_allows_only_pickup_locations(api):
    path = REQUEST_POLICIES
    desk, office = named(ServicePoint, pickupLocation=True), named(ServicePoint)
    api.post(path, {"name": "Desk", "allowedServicePoints": {"Hold": [desk.id]}})
    refusal = api.post(
        path, {"name": "Office", "allowedServicePoints": {"Page": [office.id, new_id()]}}, status=422
    )
    assert codes(refusal) == ["INVALID_ALLOWED_SERVICE_POINT"]


def test_only_a_scheduled_notice_has_a_timing(api):
    notice = {"templateId": new_id(), "format": "Email", "realTime": True}
    notices = [
        {**notice, "sendOptions": {"sendWhen": when, "sendHow": "After"}} for when in ("Due date", "Check in")
    ]
    assert blamed(api.post(NOTICE_POLICIES, {"name": "Usual", "loanNotices": notices}, status=422)) == [
        "sendHow"
    ]


def test_the_rules_name_only_policies_that_exist_and_keep_a_notice_policy(api):
    policy = api.post(NOTICE_POLICIES, {"name": "Usual"})["id"]
    assert api.get("/circulation-rules-storage")["rulesAsText"] == ""
    api.put("/circulation/rules", {"rulesAsText": f"fallback-policy: l {policy}"}, status=422)
    api.put("/circulation/rules", {"rulesAsText": f"fallback-policy: n {policy}"})
    assert policy in api.get("/circulation-rules-storage")["rulesAsText"]
    assert codes(api.delete(f"{NOTICE_POLICIES}/{policy}", status=400)) == ["recordInUse"]


def test_posting_a_setting_again_replaces_its_value(api):
    path = "/circulation-settings-storage/circulation-settings"
    for number in (1, 2):
        api.post(path, {"id": new_id(), "name": "loans", "value": {"limit": number}})
    assert [each["value"] for each in api.rows(path)] == [{"limit": 2}]


def test_a_check_out_lock_is_held_until_it_is_stale(api):
    path, user = "/check-out-lock-storage", new_id()
    api.post(path, {"userId": user, "ttlMs": 0})
    api.post(path, {"userId": user, "ttlMs": 3_600_000}, status=503)
    lock = api.post(path, {"userId": user, "ttlMs": 0})
    assert api.get(path, userId=user)["checkoutLocks"] == [lock]


def test_idle_patrons_are_those_with_no_recent_action(api):
    session = {"patronId": new_id(), "actionType": "Check-in"}
    api.post("/patron-action-session-storage/patron-action-sessions", {**session, "loanId": new_id()})

    def idle(since, **options):
        path = "/patron-action-session-storage/expired-session-patron-ids"
        return api.get(path, session_inactivity_time_limit=since, **options)

    assert idle("2999-01-01T00:00:00Z", action_type="Check-in") == {"expiredSessions": [session]}
    assert idle("2999-01-01T00:00:00Z", action_type="Check-out") == {"expiredSessions": []}
    assert idle("2020-01-01T00:00:00Z") == {"expiredSessions": []}
    idle("soon", status=422)


def test_printing_is_counted_on_the_request(api):
    request = make_request(new_id())
    for name, day in (("Later", 2), ("Earlier", 1)):
        event = {
            "requesterId": new_id(),
            "requesterName": name,
            "printEventDate": f"2026-01-0{day}T00:00:00Z",
        }
        api.post(
            "/print-events-storage/print-events-entry", {"requestIds": [request.id], **event}, status=201
        )
    found = api.post("/print-events-storage/print-events-status", {"requestIds": [request.id, new_id()]})
    assert [(each["requesterName"], each["count"]) for each in found["printEventsStatusResponses"]] == [
        ("Later", 2)
    ]
    assert api.get(f"{REQUESTS}/{request.id}")["printDetails"]["printCount"] == 2


@pytest.mark.parametrize(
    ("path", "body"),
    [(SCHEDULES, {"name": "Spring"}), (REQUEST_POLICIES, {"name": "Usual"}), (LOAN_POLICIES, loan_policy())],
)
def test_a_put_to_a_new_id_creates_a_schedule_or_policy(api, path, body):
    one = f"{path}/{new_id()}"

    api.put(one, body, status=204)
    api.edit(one, description="Revised")

    assert [(each["id"], each["description"]) for each in api.rows(path)] == [(one[-36:], "Revised")]


def test_a_new_slip_is_active_and_a_put_can_create_it(api):
    slip_id, body = new_id(), {"name": "Repair", "template": "<p></p>"}

    api.put(f"{SLIPS}/{slip_id}", body, status=204)
    created = api.get(f"{SLIPS}/{slip_id}")
    api.put(f"{SLIPS}/{slip_id}", {**created, "active": False}, status=204)

    assert (created["id"], created["active"]) == (slip_id, True)
    assert api.get(f"{SLIPS}/{slip_id}")["active"] is False
    assert api.post(SLIPS, {**body, "name": "Bindery"})["active"] is True


@pytest.mark.parametrize("name", ["name", "template"])
def test_a_slip_needs_a_name_and_a_template(api, name):
    refusal = api.post(SLIPS, {"name": "Repair", "template": "<p></p>", name: ""}, status=400)

    assert name in refusal["errors"][0]["message"]


@pytest.mark.parametrize(
    ("period", "fault"), [({"duration": 1}, "intervalId"), ({**WEEK, "duration": -1}, "duration")]
)
def test_a_loan_period_has_a_unit_and_is_not_negative(api, period, fault):
    refusal = api.post(LOAN_POLICIES, loan_policy(loansPolicy={"period": period}), status=422)

    assert blamed(refusal) == [f"loansPolicy.period.{fault}"]


@pytest.mark.parametrize(("duration", "status"), [(0, 422), (100, 201), (101, 422)])
def test_a_notice_interval_is_from_1_to_100(api, duration, status):
    options = {"sendWhen": "Due date", "sendHow": "Before", "sendBy": {**WEEK, "duration": duration}}
    notice = {"templateId": new_id(), "format": "Email", "realTime": True, "sendOptions": options}

    api.post(NOTICE_POLICIES, {"name": "Usual", "loanNotices": [notice]}, status=status)

    assert len(api.rows(NOTICE_POLICIES)) == (status == 201)


def test_a_lost_item_is_not_billed_a_negative_amount(api):
    fee = {"ownerId": new_id(), "owner": "Desk", "typeId": new_id(), "type": "Lost", "billedAmount": -1}

    refusal = api.post("/actual-cost-record-storage/actual-cost-records", {"feeFine": fee}, status=422)

    assert "feeFine.billedAmount" in blamed(refusal)


def test_releasing_a_check_out_lock_that_has_gone_is_no_fault(api):
    lock = api.post("/check-out-lock-storage", {"userId": new_id(), "ttlMs": 0})

    for _ in range(2):
        api.delete(f"/check-out-lock-storage/{lock['id']}", status=204)

    assert api.rows("/check-out-lock-storage") == []
