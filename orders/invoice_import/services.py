"""Loading a file of invoices, each whole or not at all, and matching by hand the lines that are left."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from typing import IO

from acqunits.protection import check_units, readable
from core import controls, jsonio
from core.actors import Actor
from core.api import Verb
from core.batches import collector_paused
from core.errors import Conflict, Invalid, Problem, Refusal
from core.exchanges import incoming
from core.exchanges.handlers import loads
from core.exchanges.models import Exchange
from core.files import edifact
from core.files.edifact.invoices import VendorInvoice, read_invoice
from core.files.edifact.parts import of_type
from core.files.entries import Entry, Source
from core.files.loading import SKIPPED, Load, Result
from core.files.lookup import Lookup
from core.files.uploads import Uploads
from core.locale.models import Locale
from core.money import is_currency
from core.operations import lock_names, operation
from core.times import parse_instant
from finance_bridge.invoices import _duplicates
from finance_bridge.invoices.bills import lock_bill, save_drafts
from finance_bridge.invoices.models import DRAFT
from finance_bridge.invoices.services import MAX_LINES, create_invoices
from finance_bridge.models import Fund
from finance_bridge.vendors.models import Organization
from orders._billed_copies import LineCharge
from orders._matching import Matcher
from orders._senders import Senders
from orders.invoice_import import _sheets
from orders.invoice_import._drafts import draft
from orders.invoice_import._lines import Billing
from orders.invoice_import._totals import Reading, add_up
from orders.invoice_import.exchange_kinds import INVOICES, PERMISSION
from orders.invoice_import.models import ImportedInvoice
from orders.models import OrderLine

IMPORTED = "imported"
TO_MATCH = "invoice.invoice-lines.item.put"
# Some vendors begin their numbers afresh each year.
_NUMBERS_LAST = timedelta(days=300)
_WARNINGS_OF_A_KIND = 5


def import_invoices(file: IO[bytes], load: Load, *, vendor: str = "", day_first: bool | None = None) -> None:
    """`vendor` is the code or id of the vendor, for a file that does not say or is not recognised."""
    load.actor.require(PERMISSION)
    importer = _Importer(load, vendor, is_edifact=edifact.is_edifact(file))
    with collector_paused():
        source = (
            _read_edifact(file, load)
            if importer.is_edifact
            else _sheets.read_invoices(file, load, importer.currency, day_first)
        )
    load.run(source, importer.take, done=IMPORTED)
    named = importer.senders.named
    party = ", ".join(sorted(each.name for each in importer.vendors))
    about = [*importer.made, *(each.id for each in importer.vendors)]
    incoming.log(
        INVOICES, file, load, party=party, about=about, vendorId=named.id if named else "", dayFirst=day_first
    )


UPLOADS = Uploads(import_invoices, PERMISSION)


def _read_edifact(file: IO[bytes], load: Load) -> Source[VendorInvoice]:
    """All of it is read before any is loaded, so that a damaged file changes nothing."""
    messages = of_type(edifact.read_messages(file, load.encoding, load.warnings), "INVOIC", load.warnings)
    entries = [Entry(at, each.message.alone(), read_invoice(each)) for at, each in enumerate(messages, 1)]
    return Source(edifact.LAYOUT, iter(entries))


class _Importer:
    def __init__(self, load: Load, vendor: str, *, is_edifact: bool) -> None:
        self.load, self.is_edifact = load, is_edifact
        self.senders = Senders(load.actor, vendor)
        self.currency = Locale.current().currency
        self.funds = Lookup(readable(Fund.objects.all(), load.actor), "code")
        self.vendors: set[Organization] = set()
        self.made: list[str] = []

    def take(self, entries: list[Entry[VendorInvoice]]) -> list[Result]:
        results = [Result(entry) for entry in entries]
        for result in results:
            try:
                self._load(result.entry.read(), result)
            except Refusal as refusal:
                result.reject(refusal)
        return results

    def _load(self, said: VendorInvoice, result: Result) -> None:
        warnings = result.entry.warnings
        noun = "Credit note" if said.is_credit else "Invoice"
        result.details = jsonio.compact(
            title=f"{noun} {said.number}",
            vendorInvoiceNo=said.number,
            lines=len(said.lines),
            invoiceDate=said.day,
        )
        _check(said)
        if said.parties.vendor_name and not (self.is_edifact or self.senders.named):
            vendor = self.senders.by_code.get(said.parties.vendor_name)
        else:
            vendor = self.senders.of(said.parties, warnings)
        self.vendors.add(vendor)
        currency = self._currency(said, vendor, warnings)
        reading = add_up(said, currency)
        key = _key(vendor, said, reading)
        result.details |= jsonio.compact(vendor=vendor.code, currency=currency, statedTotal=reading.stated)

        with operation(), controls.listening() as listener:
            # A preview is one long transaction, and must not keep a real run waiting.
            lock_names(*([] if self.load.dry_run else [f"invoice-import:{vendor.id}"]))
            if self._is_known(key, vendor, said, reading, result):
                return
            matches = Matcher(vendor.id, self.load.actor).match(
                [(each, said.order_numbers) for each in said.lines],
                credits={at for at, amount in enumerate(reading.amounts) if amount < 0},
            )
            source = "EDI" if self.is_edifact else "API"
            drafted = draft(said, vendor, currency, reading, matches, self.funds, source=source)
            [invoice] = create_invoices([(drafted.invoice, drafted.lines)], actor=self.load.actor)
            ImportedInvoice.objects.create(invoice=invoice, key=key, load_id=self.load.id)
            heard = list(_summarised(listener.warnings()))

        difference = 0 if reading.stated is None else reading.stated - invoice.total
        unmatched = sum(each.line is None for each in matches)
        message = (
            f"{invoice.total} {currency}; {len(matches) - unmatched:,} of {len(matches):,} lines matched."
        )
        if difference:
            warnings.append(
                f"It is held: the vendor states {reading.stated}, but it adds up to {invoice.total}, "
                f"a difference of {difference} {currency}."
            )
        elif reading.stated is None:
            warnings.append("It states no total to check against.")
        warnings += [*said.warnings, *drafted.warnings, *heard]
        self.made.append(invoice.id)
        figures = {
            "amount": invoice.total,
            "unmatched": unmatched,
            "held": bool(difference),
            "difference": difference,
        }
        result.settle(
            IMPORTED, message=message, invoiceId=None if self.load.dry_run else invoice.id, **figures
        )

    def _currency(self, said: VendorInvoice, vendor: Organization, warnings: list[str]) -> str:
        if said.currency:
            return said.currency
        own = [each for each in vendor.document.get("vendorCurrencies", ()) if is_currency(each)]
        currency = own[0] if len(own) == 1 else self.currency
        warnings.append(f"It names no currency, so {currency} is used.")
        return currency

    def _is_known(
        self, key: str, vendor: Organization, said: VendorInvoice, reading: Reading, result: Result
    ) -> bool:
        """Whether it is in already: from a file, whatever staff have done to it since, or typed by hand."""
        loaded = ImportedInvoice.objects.filter(key=key)
        for earlier in (loaded.filter(load_id=self.load.id) if self.load.again else loaded)[:1]:
            # A job that is resumed reports what it had done as done.
            is_own = earlier.load_id == self.load.id and earlier.pk not in self.made
            self.made += [earlier.pk] * is_own
            result.entry.warnings.clear()
            message = None if is_own else "It has already been loaded."
            result.settle(IMPORTED if is_own else SKIPPED, message=message, invoiceId=earlier.pk)
            return True
        total = reading.total if reading.stated is None else reading.stated
        for other in () if self.load.again else _duplicates.numbered(vendor.id, said.number):
            age = abs(parse_instant(other.document["invoiceDate"]) - parse_instant(str(said.day)))
            if age > _NUMBERS_LAST or other.total * total < 0:
                continue
            if total not in (other.total, other.document.get("lockTotal")):
                message = f"This vendor already has an invoice {said.number}, with another total."
                raise Conflict(
                    "duplicateInvoice", f"{message} If this is a second one, load it with 'again'."
                )
            result.entry.warnings.clear()
            result.settle(SKIPPED, message="This vendor already has an invoice with this number and total.")
            return True
        return False


def _check(said: VendorInvoice) -> None:
    faults = {
        "has no number": not said.number,
        "has no date": said.day is None,
        f"has the currency {said.currency[:10]!r}, which is no ISO code": said.currency
        and not is_currency(said.currency),
        "has neither lines nor a total": not said.lines and not said.total,
        f"has more than {MAX_LINES:,} lines": len(said.lines) > MAX_LINES,
        "withdraws an earlier one of this number. Cancel or delete that by hand": said.is_withdrawn,
    }
    for fault in (text for text, is_so in faults.items() if is_so):
        raise Invalid("invalidValue", f"The invoice {fault}.")


def _key(vendor: Organization, said: VendorInvoice, reading: Reading) -> str:
    amounts = [f"{each.normalize():f}" for each in (reading.total, reading.stated or reading.total)]
    return hashlib.blake2b(
        jsonio.encode([vendor.id, said.number, said.day, amounts]), digest_size=16
    ).hexdigest()


def _summarised(heard: Sequence[Problem]) -> Iterator[str]:
    counts: Counter[str] = Counter()
    for each in heard:
        counts[each.code] += 1
        if counts[each.code] <= _WARNINGS_OF_A_KIND:
            yield each.message
    if more := sum(max(count - _WARNINGS_OF_A_KIND, 0) for count in counts.values()):
        yield f"There are {more:,} more such warnings in the invoice's history."


@operation()
def match_lines(invoice_id: str, choices: Mapping[str, OrderLine | Fund], *, actor: Actor) -> None:
    """Give lines of a draft, by id, the order line that each bills, or else a fund to bear it."""
    actor.require(TO_MATCH)
    ordered = [each for each in choices.values() if isinstance(each, OrderLine)]
    bill = lock_bill(invoice_id, also=[each.id for each in ordered])
    check_units(Verb.UPDATE, [bill.invoice.unit_ids], actor)
    check_units(Verb.READ, [each.order.unit_ids for each in ordered], actor)
    if bill.invoice.status not in DRAFT:
        raise Invalid(
            "protectedFieldChanging", f"The invoice {bill.invoice} is {bill.invoice.status} by now."
        )
    billing = Billing(ordered)
    for line_id, chosen in choices.items():
        if (line := bill.line(line_id)).order_line_id:
            raise Conflict(
                "optimisticLockingError", f"Line {line} of {bill.invoice} has been matched meanwhile."
            )
        if isinstance(chosen, OrderLine):
            line.revise(line.content() | billing.link(chosen, LineCharge.of(line)))
        else:
            share = {"fundId": chosen.id, "distributionType": "percentage", "value": 100}
            line.revise(line.content() | {"fundDistributions": [share]})
    save_drafts([bill], actor=actor)


@loads(INVOICES)
def _load_stored(file: IO[bytes], load: Load, exchange: Exchange) -> None:
    said = exchange.document
    import_invoices(file, load, vendor=said.get("vendorId", ""), day_first=said.get("dayFirst"))
