"""A vendor's quote, as selections whose copies may differ in fund and location."""

from collections import Counter
from dataclasses import replace
from typing import IO

from core.errors import Invalid
from core.files import edifact
from core.files.edifact.parts import of_type
from core.files.edifact.quotes import Quote, read_quotes
from core.files.entries import Entry, Source
from core.files.loading import Load
from core.jsonio import compact
from core.money import ZERO
from orders._senders import Senders
from orders.marc_import._formats import is_electronic
from orders.marc_import.selections import Selection, Selector


def read(file: IO[bytes], load: Load) -> Source[Quote]:
    messages = of_type(edifact.read_messages(file, load.encoding, load.warnings), "QUOTES", load.warnings)
    load.warnings += [each for message in messages for each in message.miscount()][:20]
    lines = [each for message in messages for each in read_quotes(message)]
    return Source(edifact.LAYOUT, (Entry(at, raw, quote) for at, (quote, raw) in enumerate(lines, 1)))


class Quotes:
    def __init__(self, selector: Selector, senders: Senders) -> None:
        # A quote has no place for an object code, bills nothing, and writes its prices one way.
        plain = {
            "object_code_required": False,
            "import_invoice": False,
            "prices_in_cents": False,
            "decimal_mark": ".",
        }
        self.selector = Selector(selector.profile.model_copy(update=plain), selector.currency)
        self.senders = senders

    def select(self, quote: Quote, warnings: list[str]) -> Selection:
        defaults, senders = self.selector.profile.defaults, self.senders
        if defaults.get("vendor") and not (senders.named or senders.recognise(quote.parties)):
            vendor = senders.by_code.get(defaults["vendor"])
        else:
            vendor = senders.of(quote.parties, warnings)
        if (described := sum(each.quantity for each in quote.copies)) > max(quote.quantity, 0):
            raise Invalid("invalidValue", f"It is for {quote.quantity} copies, and describes {described}.")
        funds: Counter[str] = Counter()
        locations: Counter[str] = Counter()
        for each in quote.copies:
            funds[each.fund or defaults.get("fund", "")] += each.quantity
            locations[each.location or defaults.get("location", "")] += each.quantity
        if "" in funds:
            raise Invalid(
                "missingValue", "A copy has no fund. Give the profile a fund for records that have none."
            )
        if quote.price is None:
            warnings.append("It has no price, and is ordered at 0.")
        said = next(
            (each for each in map(is_electronic, filter(None, quote.formats)) if each is not None), False
        )
        row = compact(
            title=quote.title or next(iter(quote.isbns), None),
            price=f"{round(quote.price or ZERO, 4).normalize():f}",
            currency=quote.currency or None,
            quantity=str(quote.quantity),
            fund=next(iter(funds), None),
            vendor=vendor.code,
            vendorAccount=next(
                (e["accountNo"] for e in vendor.accounts if e["accountNo"] in quote.parties.accounts), None
            ),
            vendorItemId=quote.line_number or None,
            electronic="Electronic" if said else "Print",
            isbn=";".join(quote.isbns),
            author=";".join(quote.authors),
            **{name: text or None for name, text in _imprint(quote).items()},
        )
        selection = self.selector.from_row(row, warnings)
        about = f"Quote {quote.number}" + (
            f", for the order {quote.order_number}." if quote.order_number else "."
        )
        members = compact(
            source="EDI",
            description="\n".join([about, *quote.notes]),
            instructions=quote.instructions or None,
            discount=quote.discount_percent,
        )
        return replace(selection, funds=funds, locations=locations, quoted=members)


def _imprint(quote: Quote) -> dict[str, str]:
    return {"edition": quote.edition, "publisher": quote.publisher, "published": quote.year}
