"""Writing drafts: orders, inventory, source records, notes and invoices, in a fixed number of queries."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from django.dispatch import receiver

from core import store
from core.actors import Actor
from core.jsonio import Json
from core.notes.models import Note
from core.outbox.events import ImportEvent, ImportTopic, publish_import
from inventory_bridge.identifiers import Book
from inventory_bridge.models import Holding, Instance
from inventory_bridge.services import save_inventory
from inventory_bridge.sources.services import store_marc
from orders.composites import Composite, lines_of
from orders.marc_import._billing import Invoices
from orders.marc_import._preview import Preview
from orders.marc_import.directory import Directory
from orders.marc_import.drafts import Draft
from orders.models import OrderLine
from orders.services import create_orders
from orders.signals import lines_changing
from orders.statuses import Workflow
from orders.stock import Stock
from orders.works import Work, book_of, work_of


class _ImportStock(Stock):
    def __init__(
        self, actor: Actor, drafts: Sequence[Draft], directory: Directory, preview: Preview | None
    ) -> None:
        super().__init__(actor)
        self.preview = preview
        self.serials = {each.line["titleOrPackage"] for each in drafts if each.selection.is_serial}
        self.drafts = {each.line["id"]: each for each in drafts}
        # By line id, the instances that are new. One that the library already has is left as it is.
        self.described: dict[str, Instance] = {}
        loan_type = directory.loan_type.name if directory.loan_type else self.policy.loan_type_name
        self.policy = replace(
            self.policy, instance_type_code=directory.instance_type.code, loan_type_name=loan_type
        )

    def _book_of(self, work: Work) -> Book:
        return book_of(work.title, work.product_ids, is_volume=work.title not in self.serials)

    def _queue_for(self, books: Sequence[Book]) -> None:
        if not self.preview:
            super()._queue_for(books)

    def save_inventory(self) -> None:
        super().save_inventory()
        if self.preview:
            # Not sooner, since budgets are locked after the inventory.
            self.preview.restore_budgets(
                {share["fundId"] for each in self.drafts.values() for share in each.line["fundDistribution"]}
            )


@receiver(lines_changing)
def describe_inventory(composites: Sequence[Composite], stock: Stock, **_: Any) -> None:
    """Fill in the planned instances and holdings before they are written, so that each is written once."""
    if not isinstance(stock, _ImportStock):
        return
    lines = lines_of(composites)
    fresh = {each.id: each for each in stock.held(Instance) if each.is_new}
    for line in lines:
        if instance := fresh.pop(line.instance_id or "", None):
            instance.document |= stock.drafts[line.id].instance
            stock.described[line.id] = instance

    additions = [
        (stock.holding(entry["holdingId"]), added)
        for line in lines
        if (added := stock.drafts[line.id].holding)
        for entry in line.locations
        if "holdingId" in entry
    ]
    stored = Holding.objects.filter(id__in=[each.id for each, _ in additions if not each.is_new]).locked()
    locked = {each.id: each for each in stored}
    for holding, added in additions:
        document = locked.get(holding.id, holding).document
        for key, members in added.items():
            present = document.get(key, [])
            document[key] = [*present, *(each for each in members if each not in present)]
    save_inventory(stored, actor=stock.actor)


def place(
    drafts: Sequence[Draft],
    directory: Directory,
    load_id: str,
    *,
    actor: Actor,
    invoices: Invoices | None = None,
    preview: Preview | None = None,
) -> list[tuple[OrderLine, Json]]:
    """Each draft's line, and what else was made for it. Call it inside an operation."""
    invoices = invoices or Invoices(actor)
    stored = invoices.lock(drafts)
    stock = _ImportStock(actor, drafts, directory, preview)
    documents = [_copy(each.order) for each in drafts]
    if directory.profile.workflow_status == "Pending":
        # Ordering would wait for the order to open, and by then the record is gone.
        sent = [each["poLines"][0] for each in documents]
        found = stock.instances_for([work_of(OrderLine.build(each)) for each in sent])
        for data, instance_id in zip(sent, found, strict=True):
            data["instanceId"] = instance_id
    lines = lines_of(create_orders(documents, actor=actor, stock=stock))

    _keep_sources(stock)
    store.save([Note.build(each.note) for each in drafts if each.note], actor=actor)
    placed = list(zip(drafts, lines, strict=True))
    bills = invoices.bill(placed, stored, releases=directory.profile.release_encumbrance)
    publish_import(_events(lines, load_id), actor=actor)
    unbilled = {"invoiceId": None}
    return [
        (line, {"newInstance": line.id in stock.described, **bills.get(line.id, unbilled)}) for line in lines
    ]


def _copy(order: Json) -> Json:
    """Ordering writes into its documents, and a draft may have to be tried again."""
    [line] = order["poLines"]
    entries = {key: [dict(each) for each in line[key]] for key in ("fundDistribution", "locations")}
    return {**order, "poLines": [line | entries | {"cost": dict(line["cost"])}]}


def _keep_sources(stock: _ImportStock) -> None:
    sources = [
        (instance, marc.as_json())
        for line_id, instance in stock.described.items()
        if (marc := stock.drafts[line_id].selection.marc)
    ]
    store_marc(sources, actor=stock.actor)


def _events(lines: Sequence[OrderLine], load_id: str) -> Iterator[ImportEvent]:
    opened = (ImportTopic.ORDER_CREATED, ImportTopic.READY_FOR_POST_PROCESSING)
    for line in lines:
        context = {"ORDER": line.order.as_json(), "PO_LINE": line.as_json()}
        for topic in (
            (ImportTopic.PENDING_ORDER_CREATED,) if line.order.status == Workflow.PENDING else opened
        ):
            yield ImportEvent(topic, load_id, line.id, context)
