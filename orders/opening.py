"""What must hold before lines go to a vendor, and while they stay there."""

from collections.abc import Iterator, Sequence

from core.errors import BadRequest, Invalid, Problem, problem
from core.records import group_by
from finance_bridge.models import Fund
from finance_bridge.vendors.models import Organization
from orders import pricing
from orders.composites import Composite
from orders.line_rules import about
from orders.models import OrderLine, PurchaseOrder
from orders.statuses import CopyFormat, CreateInventory, Workflow
from orders.stock import Stock

ACTIVE = "Active"


def check_approval(composite: Composite, *, required: bool) -> None:
    if not composite.lines:
        raise Invalid("compositeOrderMissingPoLines", "An order needs at least one line before it can open.")
    refuse_unapproved(composite.order, required=required)


def refuse_unapproved(order: PurchaseOrder, *, required: bool) -> None:
    if required and not order.approved:
        message = "This library approves an order, as it now stands, before opening it. Approve it first."
        raise BadRequest("orderApprovalRequired", message, field="approved")


def vendor_problems(composites: Sequence[Composite]) -> Iterator[Problem]:
    """Any order needs a vendor that exists. An open one needs it, and its access providers, active."""
    provided = [line for each in composites for line in each.lines if _needs_active_provider(line, each)]
    sent = [each.order for each in composites if each.is_edited]
    known = Organization.objects.by_id(
        [*(o.vendor_id for o in sent), *(p.access_provider_id for p in provided)]
    )

    for order in sent:
        vendor, named = known.get(order.vendor_id), {"field": "vendor", "id": order.vendor_id}
        if vendor is None:
            yield problem(
                "vendorNotFound", f"There is no organization with the id {order.vendor_id}.", **named
            )
        elif order.status == Workflow.OPEN:
            if vendor.status != ACTIVE:
                yield problem("vendorIsInactive", f"The vendor {vendor.name} is not active.", **named)
            if not vendor.is_vendor:
                yield problem("organizationNotAVendor", f"{vendor.name} is not marked as a vendor.", **named)
    for provider_id, lines in group_by(provided, "access_provider_id").items():
        named = {"field": "eresource.accessProvider", "id": provider_id}
        if (provider := known.get(provider_id)) is None:
            message = f"There is no organization with the id {provider_id} to provide access."
            yield about(lines[0], problem("accessProviderNotFound", message, **named))
        elif provider.status != ACTIVE:
            message = f"The access provider {provider.name} is not active."
            yield about(lines[0], problem("accessProviderIsInactive", message, **named))


def _needs_active_provider(line: OrderLine, composite: Composite) -> bool:
    if line.access_provider_id is None:
        return False
    is_changed = line.previous is None or line.previous.access_provider_id != line.access_provider_id
    if composite.order.status == Workflow.OPEN:
        return is_changed or composite.move is not None
    # A draft may come with any provider, but an edit of the line alone must pick an active one.
    return is_changed and not (line.is_new or composite.is_edited or composite.sets_links)


def check_placed_lines(composites: Sequence[Composite], stock: Stock) -> None:
    """Check the lines that start now, and open lines whose price or funds have changed."""
    starting = [line for each in composites for line in each.starting_lines]
    edited = [
        line
        for each in composites
        if each.order.status == Workflow.OPEN and not each.starting_lines
        for line in each.lines
        if line.previous
        and not line.keeps("cost", "fundDistribution")
        and _funding(line) != _funding(line.previous)
    ]
    for line in starting:
        Invalid.raise_any(about(line, each) for each in _material_problems(line))
    for line in (*starting, *edited):
        found = pricing.distribution_problems(line.estimated_price, line.distributions, line.currency)
        Invalid.raise_any(about(line, each) for each in found)
    Invalid.raise_any(_restriction_problems([line for line in starting if line.locations], stock))


def _funding(line: OrderLine) -> object:
    return line.estimated_price, [(each["distributionType"], each["value"]) for each in line.distributions]


def _material_problems(line: OrderLine) -> Iterator[Problem]:
    for copy_format in line.formats:
        if line.creates(copy_format, CreateInventory.ITEM) and "materialType" not in line.terms(copy_format):
            field = f"{'eresource' if copy_format == CopyFormat.ELECTRONIC else 'physical'}.materialType"
            yield problem(
                "materialTypeRequired", f"Items will be created, so {field} is needed.", field=field
            )


def _restriction_problems(lines: Sequence[OrderLine], stock: Stock) -> Iterator[Problem]:
    """A fund that is restricted by location pays only for lines with a copy in one of its locations."""
    funds = Fund.objects.by_id(each["fundId"] for line in lines for each in line.distributions)
    restricted = {
        fund.id: {entry["locationId"] for entry in fund.document.get("locations", ())}
        for fund in funds.values()
        if fund.document.get("restrictByLocations")
    }
    for line in lines if restricted else ():
        used = set(stock.location_ids(line))
        barred = [d["fundId"] for d in line.distributions if not restricted.get(d["fundId"], used) & used]
        if barred:
            yield problem(
                "fundLocationRestrictionViolation",
                f"The fund {funds[barred[0]].code} cannot pay for any location of the line {line}.",
                field="locations",
                poLineId=line.id,
                poLineNumber=line.number,
                restrictedLocations=f"[{', '.join(sorted(set().union(*(restricted[f] for f in barred))))}]",
            )
