"""Items, users and instances are named by id alone: they need not be in Quire's own tables."""

from typing import ClassVar

from django.db import models
from django.db.models import Case, Q, When
from django.db.models.functions import Lower

from core import jsonio
from core.fields import IdField
from core.jsonio import Json
from core.records import Record, Stored
from inventory_bridge.models.types import Named

_PRIVATE = "It tells what a patron reads, which must not outlast the record."


class DatedAsSent(Record):
    """A record with dates that are compared as instants, but given back in the client's own offset."""

    as_sent: ClassVar[tuple[str, ...]] = ()

    class Meta:
        abstract = True

    def assign(self, data: Json) -> None:
        super().assign(data)
        self._copy_dates(data, self.document)

    def content(self) -> Json:
        return self._copy_dates(self.document, super().content())

    def _copy_dates(self, source: Json, target: Json) -> Json:
        for path in self.as_sent:
            jsonio.put(target, path, jsonio.dig(source, path))
        return target


OPEN_LOAN = Q(status__iexact="Open")


class Loan(DatedAsSent):
    item_id = IdField(db_index=True)
    user_id = IdField(null=True, db_index=True)
    status = models.TextField(default="Open")
    loaned_at = models.DateTimeField()
    due_at = models.DateTimeField(null=True)
    returned_at = models.DateTimeField(null=True)

    columns = {
        "itemId": "item_id",
        "userId": "user_id",
        "status.name": "status",
        "loanDate": "loaned_at",
        "dueDate": "due_at",
        "returnDate": "returned_at",
    }
    as_sent = ("loanDate", "returnDate")
    unaudited = _PRIVATE

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["item_id"],
                condition=OPEN_LOAN,
                name="one_open_loan_per_item",
                violation_error_code="itemHasOpenLoan",
                violation_error_message="The item {value} already has an open loan. Close that one first.",
            ),
            models.CheckConstraint(
                condition=~OPEN_LOAN | Q(user_id__isnull=False),
                name="open_loan_has_borrower",
                violation_error_code="openLoanNeedsUser",
                violation_error_message="An open loan needs a userId.",
            ),
        ]

    def __str__(self) -> str:
        return f"the loan of {self.loaned_at:%Y-%m-%d}"


class LoanEvent(DatedAsSent):
    """A loan as it stood after one change. It outlives the loan."""

    loan_id = IdField(db_index=True)
    user_id = IdField(null=True, db_index=True)
    loaned_at = models.DateTimeField()
    returned_at = models.DateTimeField(null=True)

    columns = {
        "loan.id": "loan_id",
        "loan.userId": "user_id",
        "loan.loanDate": "loaned_at",
        "loan.returnDate": "returned_at",
    }
    as_sent = ("loan.loanDate", "loan.returnDate")
    aliases = {"createdDate": "metadata.createdDate", "creationDate": "metadata.createdDate"}
    unaudited = _PRIVATE

    def as_json(self) -> Json:
        created = super().as_json()["metadata"]["createdDate"]
        return {**self.content(), "createdDate": created, "creationDate": created}


class CancellationReason(Named):
    pass


class RequestStatus(models.TextChoices):
    NOT_YET_FILLED = "Open - Not yet filled"
    AWAITING_PICKUP = "Open - Awaiting pickup"
    AWAITING_DELIVERY = "Open - Awaiting delivery"
    IN_TRANSIT = "Open - In transit"
    FILLED = "Closed - Filled"
    CANCELLED = "Closed - Cancelled"
    UNFILLED = "Closed - Unfilled"
    PICKUP_EXPIRED = "Closed - Pickup expired"


OPEN_REQUEST = Q(status__startswith="Open")


class Request(Record):
    instance_id = IdField(db_index=True)
    holding_id = IdField(null=True)
    item_id = IdField(null=True)
    requester_id = IdField(db_index=True)
    status = models.TextField(choices=[(status, status) for status in RequestStatus.values])
    position = models.IntegerField(null=True)
    expires_at = models.DateTimeField(null=True)
    shelf_expires_at = models.DateTimeField(null=True)
    cancellation_reason = models.ForeignKey(CancellationReason, models.PROTECT, null=True, related_name="+")
    # A unique constraint can be partial or deferrable, not both. This column makes it partial instead.
    open_position = models.GeneratedField(
        expression=Case(When(OPEN_REQUEST, then="position")),
        output_field=models.IntegerField(null=True),
        db_persist=True,
    )

    request_type = Stored[str]("requestType")

    columns = {
        "instanceId": "instance_id",
        "holdingsRecordId": "holding_id",
        "itemId": "item_id",
        "requesterId": "requester_id",
        "status": "status",
        "position": "position",
        "requestExpirationDate": "expires_at",
        "holdShelfExpirationDate": "shelf_expires_at",
        "cancellationReasonId": "cancellation_reason_id",
    }
    unaudited = _PRIVATE

    class Meta:
        constraints = [
            # Checked when a statement ends rather than row by row, so one UPDATE can permute a queue.
            models.UniqueConstraint(
                fields=["item_id", "open_position"],
                deferrable=models.Deferrable.IMMEDIATE,
                name="one_open_request_per_position",
                violation_error_code="requestPositionTaken",
                violation_error_message="Two open requests cannot share one item and position ({value}).",
            )
        ]

    def __str__(self) -> str:
        return f"the request of {self.document['requestDate'][:10]}"

    def assign(self, data: Json) -> None:
        """The date that a database trigger sets is kept, unless the client states one."""
        super().assign(jsonio.pick(self.document, "awaitingPickupRequestClosedDate") | data)

    @property
    def is_open(self) -> bool:
        return self.status.startswith("Open")


class DueDateSchedule(Named):
    pass


class LoanPolicy(Record):
    schedule = models.ForeignKey(DueDateSchedule, models.PROTECT, null=True, related_name="+")
    renewal_schedule = models.ForeignKey(DueDateSchedule, models.PROTECT, null=True, related_name="+")

    columns = {
        "loansPolicy.fixedDueDateScheduleId": "schedule_id",
        "renewalsPolicy.alternateFixedDueDateScheduleId": "renewal_schedule_id",
    }

    class Meta:
        verbose_name_plural = "loan policies"


class RequestPolicy(Named):
    class Meta(Named.Meta):
        verbose_name_plural = "request policies"


class NoticePolicy(Named):
    class Meta:
        verbose_name_plural = "notice policies"
        constraints = [
            models.UniqueConstraint(
                Lower("name"),
                name="noticepolicy_name",
                violation_error_code="duplicate.name",
                violation_error_message="Another notice policy already has the name {value}.",
            )
        ]


class OverdueFinePolicy(Named):
    class Meta(Named.Meta):
        verbose_name_plural = "overdue fine policies"


class LostItemFeePolicy(Named):
    class Meta(Named.Meta):
        verbose_name_plural = "lost item fee policies"


class CirculationRules(Record):
    """There is at most one row; without it the rules are empty."""

    text = Stored[str]("rulesAsText", default="")

    class Meta:
        verbose_name_plural = "circulation rules"


class CirculationSetting(Named):
    pass


class StaffSlip(Named):
    pass


class RequestPreference(Record):
    user_id = IdField(unique=True)

    columns = {"userId": "user_id"}
    unaudited = _PRIVATE


class CheckIn(Record):
    item_id = IdField(db_index=True)

    columns = {"itemId": "item_id"}
    unaudited = _PRIVATE


class ScheduledNotice(Record):
    next_run_at = models.DateTimeField(db_index=True)

    columns = {"nextRunTime": "next_run_at"}
    unaudited = _PRIVATE


class ActionSession(Record):
    patron_id = IdField(db_index=True)
    action_type = models.TextField()

    columns = {"patronId": "patron_id", "actionType": "action_type"}
    unaudited = _PRIVATE


class ActualCostRecord(Record):
    unaudited = _PRIVATE


class CheckOutLock(Record):
    user_id = IdField(unique=True)

    columns = {"userId": "user_id"}
    unaudited = _PRIVATE

    def as_json(self) -> Json:
        return {**self.content(), "creationDate": super().as_json()["metadata"]["createdDate"]}


class PrintEvent(Record):
    request_id = IdField(db_index=True)
    printed_at = models.DateTimeField()

    columns = {"requestId": "request_id", "printEventDate": "printed_at"}
    unaudited = _PRIVATE


class RenumberingJob(Record):
    """A wish to renumber every queue, made when title-level requests are switched on or off."""

    status = models.TextField(default="open")

    columns = {"status": "status"}
    unaudited = "It is work in progress."
