"""Importing a vendor's file: each record becomes an order whole, or is reported."""

from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import IO, Any

from core import bulk, controls
from core.errors import Invalid, Problem, Refusal
from core.exchanges import incoming
from core.exchanges.handlers import loads
from core.exchanges.models import Exchange
from core.files import edifact
from core.files.edifact.quotes import Quote
from core.files.entries import Entry, Source
from core.files.limits import checked_size
from core.files.loading import KEY_PREFIX, SKIPPED, Load, Result, isolate
from core.files.marc import Marc, is_binary, read_binary, read_textual
from core.files.sheets import read_delimited, read_sheet
from core.files.text import Text
from core.files.uploads import Uploads
from core.files.workbooks import is_workbook
from core.ids import new_id
from core.jsonio import Json
from core.operations import lock_names, operation
from orders._senders import Senders
from orders.marc_import import _former, _quotes, _warnings, places
from orders.marc_import._billing import Invoices
from orders.marc_import._preview import Preview
from orders.marc_import.directory import Directory
from orders.marc_import.drafts import Draft, draft
from orders.marc_import.duplicates import Duplicates, Repeats
from orders.marc_import.exchange_kinds import QUOTES
from orders.marc_import.models import ImportedRecord
from orders.marc_import.placing import place
from orders.marc_import.profiles import Profile, named_profile
from orders.marc_import.selections import Selection, Selector
from orders.models import OrderLine, PurchaseOrder

PERMISSION = "orders.item.post"
IMPORTED = "imported"
_OVER_BUDGET = "fundCannotBePaid"


def import_orders(
    file: IO[bytes], load: Load, *, profile: Json, warnings: Sequence[str] = (), vendor: str = ""
) -> None:
    """Load a file as the profile's settings say. `warnings` are those that reading the profile gave.

    `vendor` is the code or id of a quote's vendor, and of the vendor of any other record that names none.
    """
    load.actor.require(PERMISSION)
    load.warnings += warnings
    settings = Profile.of(profile)
    senders = Senders(load.actor, vendor)
    if senders.named:
        settings.defaults = settings.defaults | {"vendor": senders.named.code}
    source = _read(file, settings, load)
    importer = _Importer(settings, load, senders)
    load.run(source, importer.take, done=IMPORTED, previews=True)
    if source.layout is edifact.LAYOUT:
        orders = PurchaseOrder.objects.filter(
            id__in=ImportedRecord.objects.filter(load_id=load.id).values("order")
        )
        made = list(orders.values_list("id", "vendor", "vendor__name"))
        party, about = (
            ", ".join(sorted({each[2] for each in made})),
            [key for each in made for key in each[:2]],
        )
        incoming.log(
            QUOTES, file, load, party=party, about=about, vendorId=senders.named.id if senders.named else ""
        )


UPLOADS = Uploads(import_orders, PERMISSION)


def _read(file: IO[bytes], profile: Profile, load: Load) -> Source[Any]:
    checked_size(file)
    columns = places.columns(profile.fields)
    if is_workbook(file):
        return read_sheet(file, columns, encoding=None, warnings=load.warnings)
    if edifact.is_edifact(file):
        return _quotes.read(file, load)
    if is_binary(file):
        return read_binary(file, load.encoding)
    text = Text(file, load.encoding, load.warnings, tolerant=True)
    return read_textual(text) or read_delimited(text, columns, load.warnings)


@dataclass
class _Candidate:
    result: Result
    key: str
    draft: Draft

    @property
    def purse(self) -> tuple[str, str]:
        return ", ".join(
            each["code"] for each in self.draft.line["fundDistribution"]
        ), self.draft.selection.currency

    @property
    def is_plain(self) -> bool:
        """Whether one fund bears just its total, so that one refusal tells of all that cost more."""
        return len(self.draft.line["fundDistribution"]) == 1 and "discount" not in self.draft.line["cost"]


class _Importer:
    def __init__(self, profile: Profile, load: Load, senders: Senders) -> None:
        self.load = load
        self.directory = Directory(profile, load.actor)
        self.selector = Selector(profile, self.directory.currency)
        self.quotes = _quotes.Quotes(self.selector, senders)
        self.duplicates = Duplicates()
        self.repeats = Repeats()
        self.invoices = Invoices(load.actor, again=load.again)
        # The vendors and numbers of the invoices that this run has billed on.
        self.billed: set[tuple[str, str]] = set()
        self.preview = Preview() if load.dry_run else None
        self.has_former_keys = ImportedRecord.objects.filter(key__lt=KEY_PREFIX).exists()
        # By fund and currency, the least amount that was too much. Anything dearer need not be tried.
        self.too_dear: dict[tuple[str, str], Decimal] = {}

    def take(self, entries: list[Entry[Any]]) -> list[Result]:
        results = [Result(entry) for entry in entries]
        keys, candidates = [], []
        for result in results:
            if self.has_former_keys and (former := self._former_key(result.entry)):
                keys.append((result, former))
            try:
                key, selection = self._select(result)
                keys.append((result, key))
                drafted = draft(selection or self._from_marc(result), self.directory, result.entry.warnings)
                self.invoices.admit(drafted, result.entry.warnings)
                candidates.append(_Candidate(result, key, drafted))
            except Refusal as refusal:
                result.reject(refusal)
        self._skip_known(keys)
        candidates = [each for each in candidates if "orderId" not in each.result.details]
        self.duplicates.look_up([each.draft.selection for each in candidates])
        refusals = (pair for go in self.load.goes(candidates) for pair in isolate(go, self._attempt))
        for each, refused in refusals:
            if refused.problems[0].code == _OVER_BUDGET:
                if each.is_plain:
                    total = each.draft.total
                    self.too_dear[each.purse] = min(total, self.too_dear.get(each.purse, total))
                refused = _over_budget(each)
            each.result.reject(refused)
        return results

    def _select(self, result: Result) -> tuple[str, Selection | None]:
        """The entry's key and, for a row, the selection that the key is made of."""
        content = result.entry.read()
        if isinstance(content, Marc):
            result.details["title"] = next(iter(self.selector.found(content, "title")), "")
            return KEY_PREFIX + self.load.key_of(_essence(content)), None
        if isinstance(content, Quote):
            result.details["title"] = content.title
            selection = self.quotes.select(content, result.entry.warnings)
            return KEY_PREFIX + self.load.key_of([content.number, selection.essence()]), selection
        result.details["title"] = content.get("title", "")
        selection = self.selector.from_row(content, result.entry.warnings, result.entry.blanks)
        return KEY_PREFIX + self.load.key_of(selection.essence()), selection

    def _former_key(self, entry: Entry[Any]) -> str | None:
        content = entry.as_formerly_read()
        with suppress(Refusal):
            if isinstance(content, Marc):
                return self.load.former_key_of(_essence(content))
            if content and not isinstance(content, Quote):
                return self.load.former_key_of(_former.essence_of(content, self.selector))
        return None

    def _from_marc(self, result: Result) -> Selection:
        return self.selector.from_marc(result.entry.read(), result.entry.warnings)

    def _skip_known(self, keys: Sequence[tuple[Result, str]]) -> None:
        """Settle the entries that are in already, even those that would be refused today."""
        known = ImportedRecord.objects.filter(key__in=[key for _, key in keys])
        if self.load.again:
            known = known.filter(load_id=self.load.id)
        earlier = {row[0]: row[1:] for row in known.values_list("key", "load_id", "order", "order__number")}
        for result, key in keys:
            if key in earlier:
                load_id, order_id, number = earlier[key]
                result.details = {
                    "title": result.details.get("title", ""),
                    "orderId": order_id,
                    "poNumber": number,
                }
                result.entry.warnings.clear()
                if load_id == self.load.id:
                    result.settle(IMPORTED)
                else:
                    result.settle(SKIPPED, message="An earlier run has already imported this.")

    def _attempt(self, candidates: Sequence[_Candidate]) -> None:
        for each in candidates:
            self.repeats.check(each.draft.selection)
            if (
                each.is_plain
                and each.purse in self.too_dear
                and each.draft.total >= self.too_dear[each.purse]
            ):
                raise _over_budget(each)
        load = self.load
        with (
            self.preview.undone() if self.preview else nullcontext(),
            operation(),
            controls.listening() as listener,
        ):
            if self.preview:
                for each in candidates:
                    # With a prefix, the long numbers of a rehearsal might not fit where the real ones do.
                    each.draft.order["poNumber"] = f"PREVIEW{new_id()[-12:]}"
            else:
                # Another run of the same file may have got here first.
                lock_names("order-import")
                self._skip_known([(each.result, each.key) for each in candidates])
                if not (candidates := [each for each in candidates if "orderId" not in each.result.details]):
                    return
            drafts = [each.draft for each in candidates]
            placed = place(
                drafts,
                self.directory,
                load.id,
                actor=load.actor,
                invoices=self.invoices,
                preview=self.preview,
            )
            rows = [
                {"order_id": line.order_id, "key": each.key, "load_id": load.id}
                for each, (line, _) in zip(candidates, placed, strict=True)
            ]
            bulk.insert_rows(ImportedRecord, rows)
            # A preview's warnings are undone with its orders.
            heard = _warnings.by_line(listener.warnings(), placed)
        for each, (line, made) in zip(candidates, placed, strict=True):
            self._settle(each, line, made, heard.get(line.id, ()))

    def _warnings_for(
        self, drafted: Draft, line: OrderLine, made: Json, heard: Sequence[Problem]
    ) -> list[str]:
        """Duplicates are worded here, since a preview has undone the records that a control would name."""
        others = {each.code: each for each in heard}
        selection = drafted.selection
        warnings = self.duplicates.note_ordered(selection)
        # The control takes a book that has only its series' ISSN for the series.
        is_in_series = selection.product_ids and not (selection.isbns or selection.is_serial)
        is_repeat = (others.pop("duplicateOrder", None) and not is_in_series) or self.repeats.earlier(
            selection
        )
        if is_repeat and not warnings:
            warnings.append("This title has already been ordered.")
        if drafted.invoice:
            name = drafted.invoice["vendorId"], drafted.invoice["vendorInvoiceNo"]
            is_taken = others.pop("duplicateInvoice", None) and name not in self.billed
            self.billed.add(name)
            if made["warning"]:
                warnings.append(made["warning"])
            elif is_taken:
                warnings.append(f"The vendor already has an invoice with a number like {name[1]}.")
        return [*warnings, *(_warnings.unnumbered(each, line) for each in others.values())]

    def _settle(self, candidate: _Candidate, line: OrderLine, made: Json, heard: Sequence[Problem]) -> None:
        result, selection = candidate.result, candidate.draft.selection
        result.entry.warnings += self._warnings_for(candidate.draft, line, made, heard)
        self.repeats.note(selection, result.entry.position)
        is_new = made["newInstance"] and (not self.preview or self.preview.is_first(selection.book))
        if selection.marc and not is_new:
            result.entry.warnings.append(
                "The catalogue has this title, so its record there is used unchanged."
            )
        result.settle(IMPORTED, fund=candidate.purse[0], amount=line.estimated_price, currency=line.currency)
        if not self.load.dry_run:
            ids = {"orderId": line.order_id, "instanceId": line.instance_id, "invoiceId": made["invoiceId"]}
            result.settle(IMPORTED, poNumber=line.order.number, **ids)


def _essence(marc: Marc) -> object:
    """005 is the time of the latest export, and the leader depends on the file's form."""
    return [(each.tag, each.all_values()) for each in marc.fields if each.tag != "005"]


def _over_budget(candidate: _Candidate) -> Refusal:
    fund, currency = candidate.purse
    return Invalid(
        _OVER_BUDGET,
        f"The budget of the fund {fund} has too little left for {candidate.draft.total} {currency}.",
    )


@loads(QUOTES)
def _load_stored(file: IO[bytes], load: Load, exchange: Exchange) -> None:
    """Nobody has previewed it, so its orders stay pending."""
    profile = named_profile() | {"workflowStatus": "Pending", "approved": False}
    import_orders(file, load, profile=profile, vendor=exchange.document.get("vendorId", ""))
