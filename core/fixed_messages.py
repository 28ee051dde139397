"""The few error texts that belong to FOLIO's wire contract: its clients compare them letter for letter.

Every other message is Quire's own. Particulars of these go in the error's parameters.
"""

from typing import Any, TypeVar

from core.errors import Problem, Refusal, problem

R = TypeVar("R", bound=Refusal)

_BINDERY = "When PoLine is bindery active"
_TEXTS = {
    "userNotAMemberOfTheAcq": (
        "User is not a member of the specified acquisitions group - operation is restricted"
    ),
    "userHasNoAcqUnitsPermission": (
        "User does not have permissions to manage acquisition units assignments - operation is restricted"
    ),
    "piecesMustHaveReceivedStatus": "All pieces must have received status in order to be bound",
    "orderFormatIncorrectForBindaryActive": (
        f"{_BINDERY}, its format must be 'P/E Mix' or 'Physical Resource'"
    ),
    "createInventoryIncorrectForBindaryActive": (
        f"{_BINDERY}, Create Inventory must be 'Instance, Holding, Item'"
    ),
    "receivingWorkflowIncorrectForBindaryActive": (
        f"{_BINDERY}, its receiving workflow must be set to 'Independent order and receipt quantity'"
    ),
}


def fixed_problem(code: str, **parameters: Any) -> Problem:
    return problem(code, _TEXTS[code], **parameters)


def with_remark(found: Problem, remark: str) -> str:
    """A problem's message with a remark added, unless the message is one of these."""
    return found.message if found.code in _TEXTS else f"{found.message} ({remark}.)"


def fixed(kind: type[R], code: str, **parameters: Any) -> R:
    return kind.of([fixed_problem(code, **parameters)])
