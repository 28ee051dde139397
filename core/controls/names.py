"""Every control, with its default. No default refuses, so a program that knows of none keeps working."""

from dataclasses import dataclass
from enum import StrEnum


class Mode(StrEnum):
    OFF = "off"
    WARN = "warn"
    REFUSE = "refuse"


@dataclass(frozen=True)
class Control:
    label: str
    help: str
    default: Mode = Mode.WARN


CONTROLS = {
    "duplicateOrder": Control("Duplicate order", "A line is for a title that is on another order."),
    "unfundedLine": Control("Line without a fund", "An order is opened with a priced line that has no fund."),
    "duplicateInvoice": Control("Duplicate invoice", "A vendor's invoice number is entered a second time."),
    "otherVendor": Control("Another vendor's line", "An invoice bills what was ordered from someone else."),
    "unbillableLine": Control(
        "Line that expects no invoice", "An invoice bills a line that is pending, cancelled or fully paid."
    ),
    "overBilling": Control("Billed above the order", "A line's invoices come to more than was ordered."),
    "notReceived": Control("Not yet received", "An invoice bills copies that have not arrived.", Mode.OFF),
    "sameApprover": Control("Approving one's own work", "Whoever entered it also approves it.", Mode.OFF),
    "rewriteHistory": Control(
        "Rewriting history",
        "Something that the books rest on, such as a closed budget, is changed or deleted.",
    ),
    "oldRates": Control(
        "Old exchange rates", "An amount is converted at reference rates that are out of date."
    ),
    "weakPassword": Control(
        "Weak password", "A password is short, common, all digits or like the user's name.", Mode.OFF
    ),
}
