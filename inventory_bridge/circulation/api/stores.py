"""The plain stores."""

from typing import Any

from django.db.models import Max
from pydantic import Field

from core.api import READ_ONLY, Call, Resource, Verb, endpoint
from core.documents import Document, Instant, validate
from core.jsonio import Json, pick
from core.records import R
from inventory_bridge.circulation import desk, models
from inventory_bridge.circulation.api.declaring import clearing, stored, upserting
from inventory_bridge.circulation.documents import stores as shapes


def _self_named(path: str, model: type[R], document: type[Document], key: str, **options: Any) -> Resource[R]:
    """A store whose permissions are named after its path."""
    return stored(path, model, document, key, permission_stem=path.replace("/", "."), **options)


CANCELLATION_REASONS = stored(
    "cancellation-reason-storage/cancellation-reasons",
    models.CancellationReason,
    shapes.CancellationReasonDocument,
    "cancellationReasons",
)
STAFF_SLIPS = stored(
    "staff-slips-storage/staff-slips",
    models.StaffSlip,
    shapes.StaffSlipDocument,
    "staffSlips",
    before_save=desk.complete_slip,
)
SETTINGS = stored(
    "circulation-settings-storage/circulation-settings",
    models.CirculationSetting,
    shapes.SettingDocument,
    "circulationSettings",
    creator=desk.save_setting,
)
PREFERENCES = stored(
    "request-preference-storage/request-preference",
    models.RequestPreference,
    shapes.RequestPreferenceDocument,
    "requestPreferences",
    permission_stem="circulation-storage.request-preferences",
)
CHECK_INS = _self_named(
    "check-in-storage/check-ins",
    models.CheckIn,
    shapes.CheckInDocument,
    "checkIns",
    verbs=[*READ_ONLY, Verb.CREATE],
)
NOTICES = _self_named(
    "scheduled-notice-storage/scheduled-notices",
    models.ScheduledNotice,
    shapes.ScheduledNoticeDocument,
    "scheduledNotices",
)
SESSIONS = _self_named(
    "patron-action-session-storage/patron-action-sessions",
    models.ActionSession,
    shapes.ActionSessionDocument,
    "patronActionSessions",
)
ACTUAL_COSTS = _self_named(
    "actual-cost-record-storage/actual-cost-records",
    models.ActualCostRecord,
    shapes.ActualCostDocument,
    "actualCostRecords",
)
JOBS = _self_named(
    "tlr-feature-toggle-job-storage/tlr-feature-toggle-jobs",
    models.RenumberingJob,
    shapes.RenumberingJobDocument,
    "tlrFeatureToggleJobs",
)
LOCKS = stored(
    "check-out-lock-storage",
    models.CheckOutLock,
    shapes.LockDocument,
    "checkoutLocks",
    permission_stem="checkout-lock-storage.checkout-locks",
    verbs=[*READ_ONLY, Verb.DELETE],
    deleter=desk.release_check_out_lock,
)


@endpoint(
    "POST",
    LOCKS.path,
    LOCKS.permission(Verb.CREATE),
    body=shapes.LockRequest,
    answer=shapes.LockDocument,
    status=201,
)
def take_check_out_lock(call: Call) -> Json:
    """Take a patron's check-out lock"""
    return desk.take_check_out_lock(call.body, actor=call.actor).as_json()


class IdleSearch(Document):
    action_type: shapes.ActionType | None = Field(default=None, alias="action_type")
    since: Instant = Field(alias="session_inactivity_time_limit")


@endpoint(
    "GET",
    "patron-action-session-storage/expired-session-patron-ids",
    "patron-action-session-storage.expired-session-patron-ids.collection.get",
    answer=shapes.IdlePatron,
    collection_key="expiredSessions",
    parameters={"action_type": str, "session_inactivity_time_limit": str, "limit": int},
)
def idle_patrons(call: Call) -> Json:
    """List the patrons with no action since a given time, longest idle first"""
    names = ("action_type", "session_inactivity_time_limit")
    asked = validate(IdleSearch, {name: value for name in names if (value := call.parameter(name))})
    sessions = models.ActionSession.objects.filter(**pick(asked, "action_type"))
    idle = sessions.values_list("patron_id", "action_type").annotate(last=Max("created_at"))
    found = idle.filter(last__lt=asked["session_inactivity_time_limit"]).order_by("last")
    page = found[: call.count("limit", 10)]
    return {"expiredSessions": [{"patronId": patron, "actionType": action} for patron, action, _ in page]}


@endpoint(
    "POST",
    "print-events-storage/print-events-entry",
    "print-events-storage.print-events-entry.item.post",
    body=shapes.Printing,
    status=201,
)
def record_printing(call: Call) -> None:
    """Note that slips were printed for requests"""
    desk.record_printing(call.body, actor=call.actor)


@endpoint(
    "POST",
    "print-events-storage/print-events-status",
    "print-events-storage.print-events-status.item.post",
    body=shapes.RequestIds,
    answer=shapes.PrintStatus,
    collection_key="printEventsStatusResponses",
)
def print_statuses(call: Call) -> Json:
    """Say how often, and when last, requests were printed"""
    statuses = desk.print_statuses(call.body["requestIds"])
    return {"printEventsStatusResponses": statuses, "totalRecords": len(statuses)}


ROUTES = [
    CANCELLATION_REASONS,
    upserting(STAFF_SLIPS),
    SETTINGS,
    PREFERENCES,
    CHECK_INS,
    NOTICES,
    SESSIONS,
    ACTUAL_COSTS,
    JOBS,
    LOCKS,
    clearing(CANCELLATION_REASONS),
    clearing(STAFF_SLIPS),
    clearing(NOTICES),
    take_check_out_lock,
    idle_patrons,
    record_printing,
    print_statuses,
]
