"""The order line that a vendor means: by our number, then their reference, then an unambiguous ISBN."""

from collections.abc import Callable, Container, Iterable, Sequence
from typing import NamedTuple, Protocol

from django.db.models import F, QuerySet
from stdnum import isbn

from acqunits.protection import readable
from core import jsonio
from core.actors import Actor
from core.cql.sql import condition, has_number, sort_key, text_at
from inventory_bridge.identifiers import isbn13, leading_isbn
from orders.models import OrderLine
from orders.statuses import FINAL_PAYMENT, Workflow

_HAS_REFERENCE = """EXISTS (
    SELECT FROM jsonb_array_elements({0} -> 'vendorDetail' -> 'referenceNumbers') AS reference
    WHERE lower(btrim(reference ->> 'refNumber')) = ANY({1}::text[])
)"""


class Mention(Protocol):
    @property
    def our_numbers(self) -> Sequence[str]: ...
    @property
    def their_numbers(self) -> Sequence[str]: ...
    @property
    def isbns(self) -> Sequence[str]: ...


class Match(NamedTuple):
    line: OrderLine | None
    # For the report: how it was found or, if it was not, why.
    how: str


def _isbns(texts: Iterable[str]) -> set[str]:
    return {number for text in texts if (found := leading_isbn(text)) and (number := isbn13(found[0]))}


def _references(line: OrderLine) -> set[str]:
    references = jsonio.dig(line.document, "vendorDetail.referenceNumbers") or ()
    return {each.get("refNumber", "").strip().lower() for each in references}


def _line_isbns(line: OrderLine) -> set[str]:
    return _isbns(each.get("productId", "") for each in line.product_ids)


def _index(
    lines: Iterable[OrderLine], keys: Callable[[OrderLine], Iterable[str]]
) -> dict[str, list[OrderLine]]:
    index: dict[str, list[OrderLine]] = {}
    for line in lines:
        for key in keys(line):
            index.setdefault(key, []).append(line)
    return index


def _only(lines: Iterable[OrderLine], orders: set[str], *, is_credit: bool) -> list[OrderLine]:
    """Of several, those on an order that is named, and then those that still wait for an invoice.

    A credit is no likelier to be for one that waits than for one that is paid.
    """
    found = list(dict.fromkeys(lines))
    found = [each for each in found if each.order.number.lower() in orders] or found
    if is_credit:
        return found
    awaited = (e for e in found if e.order.status == Workflow.OPEN and e.payment_status not in FINAL_PAYMENT)
    return [each for each in awaited if not each.is_cancelled] or found


class Matcher:
    """Among one vendor's placed orders, as far as the actor may see them. It takes at most four queries."""

    def __init__(self, vendor_id: str, actor: Actor) -> None:
        lines = OrderLine.objects.filter(order__vendor=vendor_id, order__is_placed=True)
        self.lines: QuerySet[OrderLine] = readable(lines.select_related("order"), actor, "order__unit_ids")

    def of_orders(self, numbers: Iterable[str]) -> list[OrderLine]:
        named = self.lines.alias(key=sort_key(F("order__number"))).filter(
            key__in={each.lower() for each in numbers}
        )
        return list(named.order_by("order__number", "position"))

    def match(
        self, mentions: Sequence[tuple[Mention, Sequence[str]]], *, credits: Container[int] = ()
    ) -> list[Match]:
        """Each mention comes with the order numbers in its heading. `credits` has the places of credits."""
        # Some vendors write `order/line`.
        numbers = [[text.lower().replace("/", "-") for text in each.our_numbers] for each, _ in mentions]
        named = self.lines.alias(key=sort_key(F("number"))).filter(
            key__in={n for own in numbers for n in own}
        )
        by_number = {line.number.lower(): line for line in named}
        found = [Match(next(filter(None, map(by_number.get, own)), None), "our number") for own in numbers]
        if not (rest := [at for at, each in enumerate(found) if each.line is None]):
            return found

        references = {at: {text.lower() for text in mentions[at][0].their_numbers} for at in rest}
        isbns = {at: _isbns(mentions[at][0].isbns) for at in rest}
        by_reference: dict[str, list[OrderLine]] = {}
        by_isbn: dict[str, list[OrderLine]] = {}
        if wanted := set().union(*references.values()):
            by_reference = _index(
                self.lines.filter(condition(_HAS_REFERENCE, F("document"), list(wanted))), _references
            )
        if wanted := set().union(*isbns.values()):
            forms = [*wanted, *(isbn.to_isbn10(each) for each in wanted if each.startswith("978"))]
            by_isbn = _index(self.lines.filter(has_number(text_at("details.productIds"), forms)), _line_isbns)
        by_order = _index(
            self.of_orders(n for at in rest for n in numbers[at]), lambda e: [e.order.number.lower()]
        )

        for at in rest:
            orders = {*numbers[at], *(each.lower() for each in mentions[at][1])}
            whole = [line for number in numbers[at] for line in by_order.get(number, ())]
            referenced = _only(
                (e for key in sorted(references[at]) for e in by_reference.get(key, ())),
                orders,
                is_credit=at in credits,
            )
            same = _only(
                (e for key in sorted(isbns[at]) for e in by_isbn.get(key, ())),
                orders,
                is_credit=at in credits,
            )
            ways = {
                "our order's number": whole,
                "their reference": referenced,
                "their reference and the ISBN": [each for each in referenced if each in same],
                "the ISBN": [] if referenced else same,
            }
            several = referenced or same or whole
            why = f"{len(several)} order lines fit it" if several else "no order line of this vendor fits it"
            found[at] = next(
                (Match(own[0], how) for how, own in ways.items() if len(own) == 1), Match(None, why)
            )
        return found
