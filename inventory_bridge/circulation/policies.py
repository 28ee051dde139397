"""What makes a policy or schedule coherent, and the circulation rules that name them."""

import re
from collections.abc import Iterator
from functools import partial

from core import jsonio, store
from core.actors import Actor
from core.errors import BadRequest, Invalid, Problem, problem
from core.ids import UUID_PATTERN
from core.jsonio import Json
from core.operations import lock_names, operation
from core.records import Record
from inventory_bridge.circulation import models
from inventory_bridge.models import ServicePoint

RULES_ID = "1721f01b-e69d-5c4c-5df2-523428a04c55"
_POLICY_LETTERS: dict[str, type[Record]] = {
    "l": models.LoanPolicy,
    "r": models.RequestPolicy,
    "n": models.NoticePolicy,
    "o": models.OverdueFinePolicy,
    "i": models.LostItemFeePolicy,
}
_POLICY_IN_RULES = re.compile(rf"(?<![\w-])([lrnoi])[ \t]+({UUID_PATTERN.strip('^$')})")


def _fault(path: str, message: str) -> Problem:
    return Problem("validationError", f"{path} {message}.", ((path.rpartition(".")[2], "null"),), path)


def check_schedule(schedule: models.DueDateSchedule) -> None:
    # Stored instants are all UTC, so their text sorts in time order.
    Invalid.raise_any(
        problem(
            "validationError", f"schedules[{n}].{early} is after its {late} date.", **{early: dates[early]}
        )
        for n, dates in enumerate(schedule.document["schedules"])
        for early, late in (("from", "to"), ("to", "due"))
        if dates[early] > dates[late]
    )


def check_loan_policy(policy: models.LoanPolicy) -> None:
    Invalid.raise_any(_loan_policy_faults(policy))


def _loan_policy_faults(policy: models.LoanPolicy) -> Iterator[Problem]:
    value = partial(jsonio.dig, policy.document)
    is_fixed = (value("loansPolicy.profileId") or "").lower() == "fixed"
    renews_differently = value("renewable") and value("renewalsPolicy.differentPeriod")
    alternate = "renewalsPolicy.alternateFixedDueDateScheduleId"
    if policy.renewal_schedule_id and not renews_differently:
        yield _fault(alternate, "is only for a policy that is renewable for a different period")
    if is_fixed and renews_differently and not policy.renewal_schedule_id:
        yield _fault(alternate, "is required when a Fixed policy renews for a different period")
    if value("loansPolicy") is not None and (is_fixed or not value("loanable")) and not policy.schedule_id:
        yield _fault(
            "loansPolicy.fixedDueDateScheduleId", "is required when a policy is Fixed or not loanable"
        )
    if is_fixed and renews_differently and value("renewalsPolicy.period"):
        yield _fault("renewalsPolicy.period", "cannot be set on a Fixed policy")
    hold_period = "requestManagement.holds.alternateRenewalLoanPeriod"
    renews_held = value("renewable") and value("requestManagement.holds.renewItemsWithRequest")
    if is_fixed and renews_held and value(hold_period):
        yield _fault(hold_period, "cannot be set on a Fixed policy")


def check_request_policy(policy: models.RequestPolicy) -> None:
    allowed = {each for ids in policy.document.get("allowedServicePoints", {}).values() for each in ids}
    pickups = {point.id for point in ServicePoint.objects.by_id(allowed).values() if point.is_pickup_location}
    if others := sorted(allowed - pickups):
        message = f"These are not pickup locations: {', '.join(others)}."
        raise Invalid("INVALID_ALLOWED_SERVICE_POINT", message, field="allowedServicePoints")


def check_notice_policy(policy: models.NoticePolicy) -> None:
    notices = enumerate(policy.document["loanNotices"])
    Invalid.raise_any(fault for n, notice in notices for fault in _notice_faults(f"loanNotices[{n}]", notice))


def _notice_faults(path: str, notice: Json) -> Iterator[Problem]:
    options = notice.get("sendOptions", {})
    if options.get("sendWhen") not in ("Due date", "Aged to lost"):
        for name in jsonio.pick(options, "sendHow", "sendBy", "sendEvery"):
            yield _fault(f"{path}.sendOptions.{name}", "is only for a Due date or Aged to lost notice")
    elif "frequency" in notice and options.get("sendHow") not in ("Before", "After"):
        yield _fault(f"{path}.frequency", "is only for a notice sent Before or After")
    if notice.get("frequency") == "One time" and "sendEvery" in options:
        yield _fault(f"{path}.sendOptions.sendEvery", "is only for a Recurring notice")


def current_rules() -> models.CirculationRules:
    stored = models.CirculationRules.objects.first()
    return stored or models.CirculationRules.build({"id": RULES_ID, "rulesAsText": ""})


@operation()
def replace_rules(data: Json, *, check_policies: bool, actor: Actor) -> None:
    lock_names("circulation-rules")
    rules = current_rules()
    rules.revise(data)
    if check_policies:
        Invalid.raise_any(_unknown_policies(rules.text))
    store.save([rules], actor=actor)


def _unknown_policies(text: str) -> Iterator[Problem]:
    named = _POLICY_IN_RULES.findall(re.sub(r"[#/].*", "", text))
    for letter, model in _POLICY_LETTERS.items():
        ids = {policy_id.lower() for kind, policy_id in named if kind == letter}
        for missing in sorted(ids - model.objects.by_id(ids).keys()):
            message = f"The rules name the {model._meta.verbose_name} {missing}, which does not exist."
            yield problem("referenceNotFound", message, field="rulesAsText")


def refuse_policy_in_rules(policy: Record) -> None:
    lock_names("circulation-rules")
    if policy.id in current_rules().text.lower():
        message = (
            f"The {policy._meta.verbose_name} {policy} cannot be deleted while the circulation rules name it."
        )
        raise BadRequest("recordInUse", message)
