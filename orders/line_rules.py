"""What makes a line sound on its own. These rules read nothing but the line."""

from collections.abc import Iterator
from dataclasses import replace

from core import jsonio
from core.documents import MAX_AMOUNT
from core.errors import Problem, problem
from core.fixed_messages import fixed_problem, with_remark
from core.jsonio import Json
from orders import copies
from orders.documents import MAX_COPIES
from orders.models import OrderLine
from orders.pricing import estimated_price
from orders.statuses import CopyFormat, CreateInventory, OrderFormat, Receipt


def line_problems(line: OrderLine) -> Iterator[Problem]:
    found = [*_package_problems(line), *claiming_problems(line.document)]
    # A line with no quantities at all is a draft, or one whose copies are only counted as they arrive.
    if copies.total(line.cost) or line.locations:
        for rule in (_quantities, _receiving, _locations, _prices, _prepayment):
            found.extend(rule(line))
    return (about(line, each) for each in found)


def about(line: OrderLine, found: Problem) -> Problem:
    """Name the line in a problem, where it has a number that the client knows."""
    if line.is_new:
        return replace(found, message=with_remark(found, f"Line “{line.title[:60]}”"))
    parameters = (*found.parameters, ("poLineNumber", line.number))
    return replace(found, message=with_remark(found, f"Line {line.number}"), parameters=parameters)


def claiming_problems(document: Json) -> Iterator[Problem]:
    if document.get("claimingActive") and document.get("claimingInterval", 0) <= 0:
        message = "Claiming is active, so claimingInterval must be at least 1 day."
        yield problem("claimingConfigInvalid", message, field="claimingInterval")


def size_problems(line: OrderLine) -> Iterator[Problem]:
    if abs(line.estimated_price) >= MAX_AMOUNT:
        yield problem("validationError", f"The line's price must be less than {MAX_AMOUNT:,}.", field="cost")
    if line.is_synchronized and copies.total(line.cost) > MAX_COPIES:
        yield problem("validationError", f"A line may order at most {MAX_COPIES:,} copies.", field="cost")


def _kinds(line: OrderLine) -> Iterator[tuple[str, CopyFormat | None]]:
    """`Physical` and `Electronic`, each with the line's copy format of that kind, if it has one."""
    yield "Physical", next((each for each in line.formats if each != CopyFormat.ELECTRONIC), None)
    yield "Electronic", CopyFormat.ELECTRONIC if CopyFormat.ELECTRONIC in line.formats else None


def _package_problems(line: OrderLine) -> Iterator[Problem]:
    if line.is_package and line.instance_id:
        message = "A package has no instance of its own. Link its titles to instances instead."
        yield problem("InstanceIdNotAllowedForPackagePoLine", message, field="instanceId")


def _quantities(line: OrderLine) -> Iterator[Problem]:
    for kind, copy_format in _kinds(line):
        field, quantity = f"cost.quantity{kind}", line.cost.get(f"quantity{kind}", 0)
        if copy_format and not quantity:
            message = f"A line of the format {line.order_format} needs {field} of at least 1."
            yield problem(f"zeroCostQty{kind}", message, field=field)
        elif quantity and not copy_format:
            message = f"A line of the format {line.order_format} cannot have {field} {quantity}."
            yield problem(f"nonZeroCostQty{kind}", message, field=field)


def _receiving(line: OrderLine) -> Iterator[Problem]:
    if line.receipt_status == Receipt.NOT_REQUIRED and not line.is_independent:
        message = "A line that needs no receipt must have the independent workflow: set checkinItems to true."
        yield problem("receivingWorkflowIncorrectForReceiptNotRequired", message, field="checkinItems")
    if jsonio.dig(line.document, "details.isBinderyActive"):
        field = "details.isBinderyActive"
        if line.order_format not in (OrderFormat.PHYSICAL, OrderFormat.MIXED):
            yield fixed_problem(
                "orderFormatIncorrectForBindaryActive", field=field, orderFormat=line.order_format
            )
        level = line.terms(CopyFormat.PHYSICAL).get("createInventory", CreateInventory.ITEM)
        if level != CreateInventory.ITEM:
            yield fixed_problem(
                "createInventoryIncorrectForBindaryActive", field=field, createInventory=level
            )
        if not line.is_independent:
            yield fixed_problem("receivingWorkflowIncorrectForBindaryActive", field=field)


def _locations(line: OrderLine) -> Iterator[Problem]:
    for kind, copy_format in reversed(list(_kinds(line))):
        key = f"quantity{kind}"
        placed, ordered = sum(entry.get(key, 0) for entry in line.locations), line.cost.get(key, 0)
        if placed != ordered and (
            placed or (copy_format and line.creates(copy_format, CreateInventory.HOLDING))
        ):
            message = f"The locations take {placed} {kind.lower()} copies, but cost.{key} is {ordered}."
            yield problem(f"{kind.lower()}LocCostQtyMismatch", message, field="locations")
    if not all(map(copies.total, line.locations)):
        yield problem(
            "zeroLocQty", "Each location needs a physical or electronic quantity.", field="locations"
        )
    for entry in line.locations:
        yield from place_problems(entry, required=True, field="locations")


def place_problems(document: Json, *, required: bool, field: str) -> Iterator[Problem]:
    if "holdingId" in document and "locationId" in document:
        message = "Give a holdingId or a locationId, not both."
        yield problem("mayBeLinkToEitherHoldingOrLocationError", message, field=field)
    elif required and "holdingId" not in document and "locationId" not in document:
        yield problem("locationIdAndHoldingIdAbsentError", "Give a holdingId or a locationId.", field=field)


def _prices(line: OrderLine) -> Iterator[Problem]:
    cost = line.cost
    for kind, copy_format in _kinds(line):
        ending = "Electronic" if kind == "Electronic" else ""
        field, price = f"cost.listUnitPrice{ending}", cost.get(f"listUnitPrice{ending}")
        if copy_format and (price is None or price < 0):
            yield problem(
                f"costUnitPrice{ending}Invalid", f"{field} must be given, as 0 or more.", field=field
            )
        elif not copy_format and price is not None and price > 0:
            message = f"A line of the format {line.order_format} cannot have {field} {price}."
            yield problem(f"costUnitPrice{ending}Invalid", message, field=field)
    if cost.get("additionalCost", 0) < 0:
        message = "cost.additionalCost cannot be negative."
        yield problem("costAdditionalCostInvalid", message, field="cost.additionalCost")
    discount = cost.get("discount", 0)
    too_large = discount > 100 if cost["discountType"] == "percentage" else estimated_price(cost) < 0
    if discount < 0 or (discount and too_large):
        message = f"cost.discount is {discount}; it must be from 0 to the whole price."
        yield problem("costDiscountInvalid", message, field="cost.discount")


def _prepayment(line: OrderLine) -> Iterator[Problem]:
    terms = line.document.get("paymentTerms", {})
    years, given = terms.get("prepaymentTerm", 0), len(terms.get("fiscalYearDistributions", ()))
    if line.document.get("multiYearPayment") and years > 0 and given != years:
        yield problem(
            "fiscalYearDistributionCountMismatch",
            f"A prepayment for {years} years needs {years} fiscal year distributions, not {given}.",
            field="paymentTerms",
            prepaymentTerm=years,
            fiscalYearDistributionCount=given,
        )
