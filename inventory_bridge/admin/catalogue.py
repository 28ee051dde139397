"""Staff pages of instances, holdings and items."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet, Value
from django.db.models.functions import Lower
from django.http import HttpRequest

from core.jsonio import Json
from core.staff import Input, ResourceAdmin, Rows, Section, Table, link_to
from core.staff.requests import visible
from core.staff.tables import add_button, tableful
from inventory_bridge.api.storage import HOLDINGS, INSTANCES, ITEMS
from inventory_bridge.identifiers import ISBN_TYPE_ID, keys_of, scanned_number
from inventory_bridge.models import ContributorNameType, Holding, IdentifierType, Instance, Item


class CatalogueAdmin(ResourceAdmin):
    @admin.display(description="Record number", ordering="hrid")
    def number(self, record: Any) -> str:
        return str(record.hrid)

    def matches(self, request: HttpRequest, typed: str) -> Iterator[QuerySet[Any]]:
        """Also by HRID, in the form that its unique index holds: holdings and items have none for CQL."""
        yield from super().matches(request, typed)
        yield self.model._default_manager.alias(key=Lower("hrid")).filter(key=Lower(Value(typed)))


@admin.register(Instance)
class InstanceAdmin(CatalogueAdmin):
    resource = INSTANCES
    menu = ("Inventory", "auto_stories", 1)
    list_display = ("title", "number")
    search_help_text = "Title, author, ISBN, ISSN or record number"
    searches = (
        'title all "{}*"',
        'alternativeTitles all/@alternativeTitle "{}*"',
        'contributors all/@name "{}*"',
    )
    layout = (
        Section(
            "Instance",
            [
                *("title", Input("instanceTypeId", "Type"), "statusId", "editions"),
                Input("discoverySuppress", "Hidden from readers"),
            ],
        ),
        Rows(
            "Identifiers",
            "identifiers",
            ["value", Input("identifierTypeId", "Type", refers_to=IdentifierType, default=ISBN_TYPE_ID)],
            "Add an identifier",
        ),
        Rows(
            "Contributors",
            "contributors",
            ["name", Input("contributorNameTypeId", "Type", refers_to=ContributorNameType)],
            "Add a contributor",
        ),
        Rows("Publication", "publication", ["publisher", "place", "dateOfPublication"], "Add a publisher"),
    )

    def matches(self, request: HttpRequest, typed: str) -> Iterator[QuerySet[Any]]:
        yield from super().matches(request, typed)
        keys = keys_of(ISBN_TYPE_ID, scanned_number(typed) or typed)
        yield Instance.objects.filter(match_keys__overlap=keys)

    def new_document(self, request: HttpRequest) -> Json:
        return {"source": "FOLIO"}

    def facts(self, request: HttpRequest, record: Instance) -> Sequence[tuple[str, object]]:
        return [("Record number", record.hrid), ("Source", record.document["source"])]

    def tables(self, request: HttpRequest, record: Instance) -> Sequence[Table]:
        holdings = tableful(visible(Holding, request).filter(instance=record))
        rows = [
            (link_to(each, each.hrid), each.location, each.document.get("callNumber")) for each in holdings
        ]
        adding = add_button(request, "Add a holding", Holding, instance=record.id)
        return [Table("Holdings", ("Holding", "Location", "Call number"), rows, adding)]


@admin.register(Holding)
class HoldingAdmin(CatalogueAdmin):
    resource = HOLDINGS
    menu = ("Inventory", "library_books", 2)
    list_display = ("number", "instance", "location")
    search_help_text = "Title or record number"
    searches = ('instance.title all "{}*"',)
    prefilled = {"instance": "instanceId"}
    layout = (Section("Holding", ["instanceId", "permanentLocationId", "temporaryLocationId", "callNumber"]),)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).select_related("instance", "location")

    def label(self, record: Holding) -> str:
        return f"{record.location}: {record.instance.title[:60]}"

    def facts(self, request: HttpRequest, record: Holding) -> Sequence[tuple[str, object]]:
        held = [
            (label, each.get("statement"))
            for label, ending in (("Held", ""), ("Supplements", "ForSupplements"), ("Indexes", "ForIndexes"))
            for each in record.document.get(f"holdingsStatements{ending}", ())
        ]
        return [("Title", link_to(record.instance)), ("Record number", record.hrid), *held]

    def tables(self, request: HttpRequest, record: Holding) -> Sequence[Table]:
        items = tableful(visible(Item, request).filter(holding=record))
        rows = [(link_to(each), each.status, each.document.get("enumeration")) for each in items]
        adding = add_button(request, "Add an item", Item, holding=record.id)
        return [Table("Items", ("Item", "Status", "Enumeration"), rows, adding)]


@admin.register(Item)
class ItemAdmin(CatalogueAdmin):
    resource = ITEMS
    menu = ("Inventory", "book_2", 3)
    list_display = ("__str__", "work", "shelf", "status")
    list_filter = ("status",)
    list_select_related = ("holding__instance", "holding__location")
    search_help_text = "Barcode, title or record number"
    searches = ('barcode=="{}"', 'instance.title all "{}*"')
    prefilled = {"holding": "holdingsRecordId"}
    layout = (
        Section(
            "Item",
            [
                Input("holdingsRecordId", "Holding"),
                "barcode",
                Input("status.name", "Status", default="Available"),
                "materialTypeId",
                Input("permanentLoanTypeId", "Loan type"),
                "temporaryLocationId",
                Input("itemLevelCallNumber", "Call number"),
                "copyNumber",
                "enumeration",
                "chronology",
            ],
        ),
    )

    @admin.display(description="Title")
    def work(self, item: Item) -> str:
        return item.holding.instance.title[:70]

    @admin.display(description="Location")
    def shelf(self, item: Item) -> str:
        return str(item.holding.location)

    def facts(self, request: HttpRequest, record: Item) -> Sequence[tuple[str, object]]:
        return [("Title", link_to(record.holding.instance)), ("Record number", record.hrid)]
