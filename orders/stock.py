"""The inventory that one operation reads and plans, and the records of upper layers that hang on it."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

from core import store
from core.errors import Invalid, NotFound, Refusal
from core.jsonio import Json
from core.operations import lock_names
from core.records import Record
from core.workset import Workset
from inventory_bridge.identifiers import Book
from inventory_bridge.models import (
    ContributorNameType,
    Holding,
    HoldingsSource,
    Instance,
    InstanceStatus,
    InstanceType,
    Item,
    LoanType,
    Location,
    MaterialType,
)
from inventory_bridge.services import catalogued, save_inventory
from inventory_bridge.tasks import create_inventory
from orders.models import OrderLine
from orders.policy import Policy
from orders.works import Work, book_of

INVENTORY: tuple[type[Record], ...] = (Instance, Holding, Item)


class ItemNotCreated(Refusal):
    """FOLIO's clients know this refusal by its status, although the fault is in the order."""

    status = 500


class Stock(Workset):
    @cached_property
    def policy(self) -> Policy:
        return Policy.load()

    def _default(self, model: Any, code: str, /, **lookup: str) -> str:
        ((field, value),) = lookup.items()
        if found := model.objects.filter(**{f"{field}__iexact": value}).values_list("id", flat=True).first():
            return str(found)
        message = (
            f"Ordering needs the {model._meta.verbose_name} with the {field} {value!r}. Create it first."
        )
        raise Invalid(code, message, missingEntry=value)

    @cached_property
    def _instance_defaults(self) -> Json:
        policy = self.policy
        return {
            "instanceTypeId": self._default(
                InstanceType, "missingInstanceType", code=policy.instance_type_code
            ),
            "statusId": self._default(
                InstanceStatus, "missingInstanceStatus", code=policy.instance_status_code
            ),
        }

    @cached_property
    def _holdings_source_id(self) -> str:
        return self._default(HoldingsSource, "missingHoldingsSourceId", name=self.policy.holdings_source_name)

    @cached_property
    def _loan_type_id(self) -> str:
        return self._default(LoanType, "missingLoanType", name=self.policy.loan_type_name)

    def instances_for(self, works: Sequence[Work]) -> list[str]:
        """For each work, an instance that its identifiers show to be the same, or else a new one."""
        if not works or self.policy.instance_matching_disabled:
            return [self._add_instance(work) for work in works]
        books = [self._book_of(work) for work in works]
        self._queue_for(books)
        known, chosen = catalogued(books), []
        for work, book in zip(works, books, strict=True):
            if (instance_id := next(known.same_as(book), None)) is None:
                known.add(book, instance_id := self._add_instance(work))
            chosen.append(instance_id)
        return chosen

    def _book_of(self, work: Work) -> Book:
        return book_of(work.title, (each for each in work.product_ids if each.get("productIdType")))

    def _queue_for(self, books: Sequence[Book]) -> None:
        """Two orders for one new title must not each create it."""
        lock_names(*(f"identifier:{key}" for book in books for key in book.keys))

    def _add_instance(self, work: Work) -> str:
        return str(self.add(Instance.build({**work.as_instance(), **self._instance_defaults})).id)

    def holding(self, holding_id: str) -> Holding:
        """A holding that has been fetched, or a 404."""
        if found := self.get(Holding, holding_id):
            return found
        message = f"There is no holding with the id {holding_id}."
        raise NotFound("holdingsByIdNotFoundError", message, field="holdingId", holdingId=holding_id)

    def fetch_holdings_of(self, instance_ids: Iterable[str | None]) -> dict[tuple[str, str], Holding]:
        """The oldest holding of these instances in each location."""
        stored = [
            each for each in instance_ids if each and not getattr(self.get(Instance, each), "is_new", False)
        ]
        found = self.hold(Holding.objects.filter(instance__in=stored).order_by("-created_at"))
        return {(holding.instance_id, holding.location_id): holding for holding in found}

    def add_holding(self, instance_id: str, location_id: str) -> Holding:
        document = {"instanceId": instance_id, "permanentLocationId": location_id}
        return self.add(Holding.build({**document, "sourceId": self._holdings_source_id}))

    def add_item(self, line: OrderLine, holding_id: str, status: str, members: Json) -> Item:
        document = {"holdingsRecordId": holding_id, "purchaseOrderLineIdentifier": line.id, **members}
        document["permanentLoanTypeId"] = members.get("permanentLoanTypeId") or self._loan_type_id
        return self.add(Item.build({**document, "status": {"name": status}}))

    def location_ids(self, line: OrderLine) -> list[str]:
        """Where the line's copies go. Its holdings must have been fetched."""
        holdings = (self.get(Holding, entry.get("holdingId")) for entry in line.locations)
        direct = (entry["locationId"] for entry in line.locations if "locationId" in entry)
        return list(dict.fromkeys([*direct, *(holding.location_id for holding in holdings if holding)]))

    def save_inventory(self) -> None:
        instances, holdings, items = (
            [each for each in self.held(model) if each.is_new] for model in INVENTORY
        )
        _check_references(instances, holdings, items)
        stored = [each for model in INVENTORY for each in self.held(model) if not each.is_new]
        create_inventory([*instances, *holdings, *items], actor=self.actor)
        changed = [each for each in stored if each.has_changed()]
        save_inventory(changed, actor=self.actor, at_hand=self.held(Holding))

    def save_with(self, records: Iterable[Record]) -> None:
        """Write these and the held records that are not inventory, then delete what was dropped."""
        others = [model for model in self.models() if model not in INVENTORY]
        store.save(chain(records, *map(self.held, others)), actor=self.actor)
        store.delete(
            (each for model in _dependants_first(self.models()) for each in self.dropped(model)),
            actor=self.actor,
        )


def _dependants_first(models: Sequence[type[Record]]) -> list[type[Record]]:
    def depth(model: Any) -> int:
        targets = {field.related_model for field in model._meta.concrete_fields} - {None, model}
        return 1 + max((depth(target) for target in targets if target in models), default=0)

    return sorted(models, key=depth, reverse=True)


def _unknown(model: Any, ids: Iterable[str | None]) -> str:
    wanted = set(ids)
    known = set(model.objects.filter(id__in=wanted - {None}).values_list("id", flat=True))
    return ", ".join(sorted(map(str, wanted - known)))


def _check_references(instances: Sequence[Any], holdings: Sequence[Any], items: Sequence[Any]) -> None:
    name_types = (c["contributorNameTypeId"] for each in instances for c in each.document["contributors"])
    if missing := _unknown(ContributorNameType, name_types):
        message = f"There is no contributor name type with the id {missing}."
        raise Invalid("missingContributorNameType", message, field="contributors", missingEntry=missing)
    if missing := _unknown(Location, (holding.location_id for holding in holdings)):
        raise Invalid("referenceNotFound", f"There is no location with the id {missing}.", field="locations")
    if missing := _unknown(MaterialType, (item.material_type_id for item in items)):
        message = f"No item can be created, because there is no material type with the id {missing}."
        raise ItemNotCreated(
            "itemCreationFailed", message, field="physical.materialType", materialType=missing
        )
