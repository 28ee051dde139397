"""What a line says about the thing that it orders, and how that becomes an instance or comes from one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from core import jsonio
from core.jsonio import Json, compact
from inventory_bridge.identifiers import ISBN_TYPE_ID, Book, is_shared, keys_of
from inventory_bridge.models import Instance
from orders.models import OrderLine


@dataclass(frozen=True)
class Work:
    """What an order line or a title says about the thing it is for."""

    title: str
    edition: str | None
    publisher: str | None
    published: str | None
    contributors: Sequence[Json]
    product_ids: Sequence[Json]
    is_suppressed: bool

    @property
    def identifiers(self) -> list[tuple[str, str]]:
        complete = (each for each in self.product_ids if each.get("productId") and each.get("productIdType"))
        return [(each["productIdType"], each["productId"]) for each in complete]

    def as_instance(self) -> Json:
        complete = (each for each in self.product_ids if each.get("productId") and each.get("productIdType"))
        publication = compact(publisher=self.publisher, dateOfPublication=self.published)
        return {
            "source": "FOLIO",
            "title": self.title,
            "discoverySuppress": self.is_suppressed,
            "editions": [self.edition] if self.edition else [],
            "publication": [publication] if publication else [],
            "contributors": [
                {"name": each["contributor"], "contributorNameTypeId": each["contributorNameTypeId"]}
                for each in self.contributors
                if each.get("contributor")
            ],
            "identifiers": [
                {"identifierTypeId": each["productIdType"], "value": _value(each)} for each in complete
            ],
        }


def _value(product_id: Json) -> str:
    """An instance has no place for a qualifier, but must go on knowing that a number is its set's."""
    number, qualifier = product_id["productId"], product_id.get("qualifier", "")
    return f"{number} {qualifier}" if is_shared(qualifier) else str(number)


def work_of(line: OrderLine) -> Work:
    document = line.document
    return Work(
        title=line.title,
        edition=document.get("edition"),
        publisher=document.get("publisher"),
        published=document.get("publicationDate"),
        contributors=document.get("contributors", ()),
        product_ids=line.product_ids,
        is_suppressed=document.get("suppressInstanceFromDiscovery", False),
    )


def describe(line: OrderLine, instance: Instance) -> None:
    """Connect a line to an instance, and take its description from there."""
    source = instance.document
    publication: Json = next(iter(source.get("publication", ())), {})
    line.instance_id, line.title = instance.id, instance.title
    members = {
        "publisher": publication.get("publisher"),
        "publicationDate": publication.get("dateOfPublication"),
        "contributors": [
            compact(contributor=each.get("name"), contributorNameTypeId=each.get("contributorNameTypeId"))
            for each in source.get("contributors", ())
        ],
        "details.productIds": [
            {"productId": each["value"], "productIdType": each["identifierTypeId"]}
            for each in instance.identifiers
        ],
    }
    for path, value in members.items():
        jsonio.put(line.document, path, value)


def isbn_keys(product_ids: Iterable[Json] | None) -> set[str]:
    """The keys of a line's product ids, which staff do not always mark as ISBNs."""
    return {
        key
        for each in product_ids or ()
        if each.get("productId")
        for key in keys_of(ISBN_TYPE_ID, each["productId"])
    }


def book_of(title: str, product_ids: Iterable[Json] | None, *, is_volume: bool = False) -> Book:
    """What a line or a title is for. A product id without a type is taken for an ISBN."""
    identifiers = [
        (each.get("productIdType") or ISBN_TYPE_ID, each["productId"], each.get("qualifier", ""))
        for each in product_ids or ()
        if each.get("productId")
    ]
    return Book.of(title, identifiers, is_volume=is_volume)
