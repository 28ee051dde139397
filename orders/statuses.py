"""The vocabulary of orders, and what each move of an order does to the statuses of its lines."""

from enum import Enum, auto

from django.db.models import TextChoices


class Workflow(TextChoices):
    PENDING = "Pending"
    OPEN = "Open"
    CLOSED = "Closed"


class OrderType(TextChoices):
    ONE_TIME = "One-Time", "One-time"
    ONGOING = "Ongoing"


class OrderFormat(TextChoices):
    PHYSICAL = "Physical Resource", "Physical resource"
    ELECTRONIC = "Electronic Resource", "Electronic resource"
    MIXED = "P/E Mix", "Physical and electronic"
    OTHER = "Other"


class CopyFormat(TextChoices):
    PHYSICAL = "Physical"
    ELECTRONIC = "Electronic"
    OTHER = "Other"


class CreateInventory(TextChoices):
    NONE = "None", "Nothing"
    INSTANCE = "Instance"
    HOLDING = "Instance, Holding", "Instance and holding"
    ITEM = "Instance, Holding, Item", "Instance, holding and items"


class Receipt(TextChoices):
    PENDING = "Pending"
    AWAITING = "Awaiting Receipt", "Awaiting receipt"
    PARTIAL = "Partially Received", "Partially received"
    FULL = "Fully Received", "Fully received"
    NOT_REQUIRED = "Receipt Not Required", "Receipt not required"
    ONGOING = "Ongoing"
    CANCELLED = "Cancelled"


class Payment(TextChoices):
    PENDING = "Pending"
    AWAITING = "Awaiting Payment", "Awaiting payment"
    PARTIAL = "Partially Paid", "Partially paid"
    FULL = "Fully Paid", "Fully paid"
    NOT_REQUIRED = "Payment Not Required", "Payment not required"
    ONGOING = "Ongoing"
    CANCELLED = "Cancelled"


class Move(Enum):
    OPEN = auto()
    UNOPEN = auto()
    CLOSE = auto()
    REOPEN = auto()


MOVES: dict[tuple[str, str], Move] = {
    (Workflow.PENDING, Workflow.OPEN): Move.OPEN,
    (Workflow.PENDING, Workflow.CLOSED): Move.CLOSE,
    (Workflow.OPEN, Workflow.CLOSED): Move.CLOSE,
    (Workflow.OPEN, Workflow.PENDING): Move.UNOPEN,
    (Workflow.CLOSED, Workflow.PENDING): Move.UNOPEN,
    (Workflow.CLOSED, Workflow.OPEN): Move.REOPEN,
}

COMPLETE = "Complete"
CANCELLED = "Cancelled"

COPY_FORMATS: dict[str, tuple[CopyFormat, ...]] = {
    OrderFormat.PHYSICAL: (CopyFormat.PHYSICAL,),
    OrderFormat.ELECTRONIC: (CopyFormat.ELECTRONIC,),
    OrderFormat.MIXED: (CopyFormat.PHYSICAL, CopyFormat.ELECTRONIC),
    OrderFormat.OTHER: (CopyFormat.OTHER,),
}


class LineMoves:
    """What a move makes of a receipt status, and which payment statuses set by hand it ends."""

    def __init__(self, *sources: str, to: str) -> None:
        self.receipt = {Receipt[source].value: Receipt[to].value for source in sources}
        self.payment = {Payment[source].value: Payment[to].value for source in sources}


START_ONE_TIME = LineMoves("PENDING", to="AWAITING")
START_ONGOING = LineMoves("PENDING", "AWAITING", "PARTIAL", "FULL", to="ONGOING")
RESTART_ONE_TIME = START_ONE_TIME
RESTART_ONGOING = LineMoves("PENDING", "AWAITING", to="ONGOING")
WITHDRAW = LineMoves("AWAITING", "ONGOING", to="PENDING")
UNCANCEL = LineMoves("CANCELLED", to="AWAITING")
CANCEL = LineMoves("PENDING", "AWAITING", "PARTIAL", "ONGOING", to="CANCELLED")

FINAL_RECEIPT = frozenset({Receipt.FULL, Receipt.NOT_REQUIRED, Receipt.CANCELLED})
FINAL_PAYMENT = frozenset({Payment.FULL, Payment.NOT_REQUIRED, Payment.CANCELLED})
