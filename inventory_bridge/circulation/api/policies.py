from core.api import Call, Endpoint
from core.jsonio import Json
from inventory_bridge.circulation import models, policies
from inventory_bridge.circulation.api.declaring import clearing, stored, upserting
from inventory_bridge.circulation.documents import policies as shapes

SCHEDULES = stored(
    "fixed-due-date-schedule-storage/fixed-due-date-schedules",
    models.DueDateSchedule,
    shapes.DueDateScheduleDocument,
    "fixedDueDateSchedules",
    before_save=policies.check_schedule,
)
LOAN_POLICIES = stored(
    "loan-policy-storage/loan-policies",
    models.LoanPolicy,
    shapes.LoanPolicyDocument,
    "loanPolicies",
    before_save=policies.check_loan_policy,
)
REQUEST_POLICIES = stored(
    "request-policy-storage/request-policies",
    models.RequestPolicy,
    shapes.RequestPolicyDocument,
    "requestPolicies",
    before_save=policies.check_request_policy,
)
NOTICE_POLICIES = stored(
    "patron-notice-policy-storage/patron-notice-policies",
    models.NoticePolicy,
    shapes.NoticePolicyDocument,
    "patronNoticePolicies",
    before_save=policies.check_notice_policy,
    before_delete=policies.refuse_policy_in_rules,
)
FEE_POLICIES = [
    stored(path, model, shapes.FeePolicyDocument, key, permission_stem=path)
    for path, model, key in (
        ("overdue-fines-policies", models.OverdueFinePolicy, "overdueFinePolicies"),
        ("lost-item-fees-policies", models.LostItemFeePolicy, "lostItemFeePolicies"),
    )
]


def _rules(path: str, stem: str, *, check_policies: bool) -> list[Endpoint]:
    def read(call: Call) -> Json:
        return policies.current_rules().as_json()

    def replace(call: Call) -> None:
        policies.replace_rules(call.body, check_policies=check_policies, actor=call.actor)

    shape = shapes.RulesDocument
    return [
        Endpoint("GET", path, f"{stem}.get", read, "Read the circulation rules", answer=shape),
        Endpoint(
            "PUT", path, f"{stem}.put", replace, "Replace the circulation rules", body=shape, status=204
        ),
    ]


ROUTES = [
    upserting(SCHEDULES),
    upserting(LOAN_POLICIES),
    upserting(REQUEST_POLICIES),
    NOTICE_POLICIES,
    *FEE_POLICIES,
    clearing(SCHEDULES),
    clearing(LOAN_POLICIES),
    clearing(REQUEST_POLICIES),
    *_rules("circulation-rules-storage", "circulation-storage.circulation-rules", check_policies=False),
    *_rules("circulation/rules", "circulation.rules", check_policies=True),
]
