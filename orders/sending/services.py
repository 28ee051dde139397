"""The verbs of sending. An order's lock covers what its vendor has been told, so nothing is queued twice."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace

from django.db.models import Exists, OuterRef, Q

from acqunits.protection import Access, check_units
from core import bulk, store
from core.actors import Actor
from core.api import Verb
from core.errors import Invalid
from core.exchanges import outgoing
from core.exchanges.handlers import sends_for
from core.exchanges.models import Exchange
from core.ids import new_id
from core.operations import operation
from core.records import group_by
from core.times import format_instant, now_text
from finance_bridge.vendors.models import Organization
from orders.models import OrderLine, PurchaseOrder
from orders.sending import _files, standing
from orders.sending._items import Facts, Issue, Item, facts_of
from orders.sending.documents import CLAIMING, ORDERING
from orders.sending.exchange_kinds import BY_PURPOSE, TO_SEND
from orders.sending.jobs import note_job
from orders.sending.models import ExportJob, Integration, Purpose, SentLine
from orders.sending.signals import orders_exported
from orders.statuses import Payment, Receipt, Workflow

_CANCELLED = Q(receipt_status=Receipt.CANCELLED) | Q(payment_status=Payment.CANCELLED)


class Ways:
    """The integrations of some vendors."""

    def __init__(self, vendor_ids: Iterable[str]) -> None:
        found = Integration.objects.filter(vendor__in=set(vendor_ids)).order_by("created_at")
        self._by_vendor: dict[str, list[Integration]] = group_by(found, "vendor_id")

    def of(
        self, item: Item, *, method_id: str = "", kinds: Sequence[str] = (ORDERING,)
    ) -> Integration | None:
        """One that lists the account, or else the default one. Among several, one for the line's method."""
        for kind in kinds:
            own = [each for each in self._by_vendor.get(item.vendor_id, ()) if each.type == kind]
            listing = [each for each in own if item.account in each.accounts]
            if fitting := listing or [each for each in own if each.is_default or not each.accounts]:
                return min(
                    fitting,
                    key=lambda e: (method_id not in e.method_ids, bool(e.method_ids), not e.is_default),
                )
        return None

    def for_order(self, item: Item, facts: Facts) -> Integration | None:
        line = facts.lines.get(item.line.id)
        return self.of(item, method_id=line.acquisition_method_id if line else "")


@operation()
def send_orders(order_ids: Iterable[str], *, again: bool = False, actor: Actor) -> list[Exchange]:
    """Tell vendors what they have yet to hear of these orders or, `again`, send copies of what they have."""
    actor.require(TO_SEND)
    orders = PurchaseOrder.objects.filter(id__in=set(order_ids)).locked()
    check_units(Verb.UPDATE, [each.unit_ids for each in orders], actor)
    facts = facts_of(orders)
    due = standing.due(facts)
    if again:
        # What has changed, or has never gone, is no copy.
        untold = {each.item.line.id for each in due}
        live = (
            line
            for line in facts.lines.values()
            if line.order.status == Workflow.OPEN and not line.is_cancelled
        )
        settled = {line.id for line in live} - untold
        wanted = [(Purpose.COPY, item) for item in facts.items.values() if item.line.id in settled]
    else:
        wanted = [
            (each.purpose, each.item)
            for each in due
            if each.purpose is Purpose.CANCELLATION
            or facts.lines[each.item.line.id].order.status == Workflow.OPEN
        ]
    if not wanted:
        message = (
            "No line has gone to the vendor as it is now."
            if again
            else "There is nothing new to tell the vendor."
        )
        raise Invalid("nothingToSend", message)
    if not again and standing.stuck_lines(facts.orders) & {item.line.id for _, item in wanted}:
        message = (
            "An earlier file about these lines failed to go. Retry it or give it up first, under Exchanges."
        )
        raise Invalid("exchangeNotApplicable", message)
    ways = Ways(item.vendor_id for _, item in wanted)
    groups: dict[tuple[Purpose, str, Integration | None], list[Item]] = {}
    for purpose, item in wanted:
        groups.setdefault((purpose, item.vendor_id, ways.for_order(item, facts)), []).append(item)
    return [_send(purpose, items, way, facts, actor)[0] for (purpose, _, way), items in groups.items()]


@operation()
def send_waiting(integration_id: str, *, actor: Actor) -> list[ExportJob]:
    """A run: the new lines that go this way by themselves, and the cancellations of those that went."""
    actor.require(TO_SEND)
    integration = Integration.objects.find(integration_id)
    found = list(
        PurchaseOrder.objects.filter(id__in=_waiting_orders(integration)).values_list("id", "unit_ids")
    )
    access = Access(actor, (units for _, units in found))
    allowed = [
        key for key, units in found if access.allows(Verb.READ, units) and access.allows(Verb.UPDATE, units)
    ]
    facts = facts_of(PurchaseOrder.objects.filter(id__in=allowed).locked())
    automatic = set(
        OrderLine.objects.filter(_automatic(integration), order__in=allowed).values_list("id", flat=True)
    )
    sent = set(standing.standing_words().filter(order__in=allowed).values_list("line_id", flat=True))
    stuck = standing.stuck_lines(allowed)
    due = [each for each in standing.due(facts) if each.item.line.id not in stuck]
    ways = Ways([integration.vendor_id])
    chosen = [
        each
        for each in due
        if ways.for_order(each.item, facts) == integration
        and each.item.line.id in (sent if each.purpose is Purpose.CANCELLATION else automatic - sent)
    ]
    return [
        _send(purpose, [each.item for each in own], integration, facts, actor)[1]
        for purpose, own in group_by(chosen, "purpose").items()
    ]


def _automatic(integration: Integration) -> Q:
    lines = Q(document__automaticExport=True)
    if integration.timing.get("allNewPurchases"):
        is_new = Q(order__document__dateOrdered__gte=format_instant(integration.created_at))
        lines |= is_new & (Q() if integration.method_ids else Q(acquisition_method__name="Purchase"))
    if integration.method_ids:
        lines &= Q(acquisition_method__in=integration.method_ids)
    is_open = Q(order__vendor=integration.vendor_id, order__status=Workflow.OPEN)
    return lines & is_open & ~Q(order__document__contains={"manualPo": True}) & ~_CANCELLED


def _waiting_orders(integration: Integration) -> set[str]:
    """Those that may have something due, so that no other is locked."""
    if integration.type != ORDERING:
        return set()
    told = standing.standing_words().filter(vendor=integration.vendor_id)
    unsent = OrderLine.objects.filter(_automatic(integration), ~Exists(told.filter(line_id=OuterRef("id"))))
    is_ours = Exists(SentLine.objects.filter(line_id=OuterRef("id")))
    unsent = unsent.filter(~Q(document__has_key="lastEDIExportDate") | is_ours)
    live = OrderLine.objects.filter(~_CANCELLED, id=OuterRef("line_id"), order__vendor=integration.vendor_id)
    later = told.filter(line_id=OuterRef("line_id"), id__gt=OuterRef("id"))
    dropped = told.exclude(purpose=Purpose.CANCELLATION).filter(~Exists(live), ~Exists(later))
    return {*unsent.values_list("order", flat=True), *dropped.values_list("order", flat=True)}


def _send(
    purpose: Purpose, items: Sequence[Item], integration: Integration | None, facts: Facts, actor: Actor
) -> tuple[Exchange, ExportJob]:
    vendor, kind, exchange_id = Organization.objects.find(items[0].vendor_id), BY_PURPOSE[purpose], new_id()
    letters = facts.letters(purpose, items)
    # The order may have gone to another vendor since.
    letters = [
        each
        if each.order.vendor[:1] == [vendor.name.strip()]
        else replace(each, order=replace(each.order, vendor=[vendor.name]))
        for each in letters
    ]
    numbers, library = [each.order.number for each in letters], letters[0].order.library
    listed = ", ".join(numbers[:5]) + (f" and {len(numbers) - 5} more" if len(numbers) > 5 else "")
    exchange = outgoing.send(
        kind,
        _files.files_of(letters, integration, vendor, kind.name, _files.reference_of(exchange_id)),
        integration,
        party=vendor.name,
        about=[vendor.id, *(each.order_id for each in items)],
        subject=f"{kind.label}{f' from {library[0]}' if library else ''}: {listed}",
        body="\n".join(
            [f"{kind.label}: {', '.join(numbers)}.", "", "The attached files have the details.", "", *library]
        ),
        exchange_id=exchange_id,
        actor=actor,
    )
    job = note_job(
        CLAIMING if purpose is Purpose.CLAIM else ORDERING, integration, vendor, exchange, actor=actor
    )
    if purpose is not Purpose.CLAIM:
        _remember(purpose, items, exchange.id)
        lines = [facts.lines[each.line.id] for each in items if each.line.id in facts.lines]
        for line in lines:
            line.document["lastEDIExportDate"] = now_text()
        store.save(lines, actor=actor)
        orders_exported.send(ExportJob, job=job, line_ids=[each.line.id for each in items], actor=actor)
    return exchange, job


def _remember(purpose: Purpose, items: Iterable[Item], exchange_id: str | None) -> None:
    same = {"exchange_id": exchange_id, "purpose": purpose.value}
    rows = (
        {
            "order_id": each.order_id,
            "line_id": each.line.id,
            "vendor_id": each.vendor_id,
            "item": asdict(each),
            **same,
        }
        for each in items
    )
    bulk.insert_rows(SentLine, rows)


def is_known_to_vendor(line: OrderLine) -> bool:
    """Whether the vendor has the line just as it is."""
    return all(each.item.line.id != line.id for each in standing.due(facts_of([line.order])))


def note_agreed(line: OrderLine) -> None:
    """The vendor asked for the line to be as it now is, so it need not be told. Lock the order first."""
    item = facts_of([line.order]).items[line.id]
    if (line.id, item.vendor_id) in standing.last_told(
        [line.order_id]
    ) or "lastEDIExportDate" in line.document:
        _remember(Purpose.CANCELLATION if item.line.is_cancelled else Purpose.CHANGE, [item], None)


def send_claims(
    claims: Mapping[OrderLine, Sequence[tuple[str, Issue]]], *, actor: Actor
) -> list[tuple[ExportJob, list[str]]]:
    """Claim issues, each with its title, by their accounts' way for claims or else for orders.

    Returns each job with the ids of its lines. A line whose account has no way is left to the caller.
    """
    orders = list({line.order_id: line.order for line in claims}.values())
    if not Integration.objects.filter(vendor__in={each.vendor_id for each in orders}).exists():
        return []
    facts, ways = facts_of(orders), Ways(each.vendor_id for each in orders)
    groups: dict[Integration, list[Item]] = {}
    for line, issues in claims.items():
        item = facts.items[line.id]
        if way := ways.of(item, method_id=line.acquisition_method_id, kinds=(CLAIMING, ORDERING)):
            groups.setdefault(way, []).extend(
                replace(item, line=replace(item.line, title=title), issue=issue) for title, issue in issues
            )
    return [
        (
            _send(Purpose.CLAIM, items, way, facts, actor)[1],
            list(dict.fromkeys(each.line.id for each in items)),
        )
        for way, items in groups.items()
    ]


@sends_for(Integration)
def _send_due(integration: Integration, actor: Actor) -> None:
    send_waiting(integration.id, actor=actor)
