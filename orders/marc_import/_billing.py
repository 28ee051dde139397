"""One invoice for each of a vendor's numbers, however many records, batches and runs its lines come in."""

from collections import Counter
from collections.abc import Sequence

from acqunits.protection import check_units, readable
from core.actors import Actor
from core.api import Verb
from core.documents import validate
from core.errors import Invalid
from core.jsonio import Json
from core.records import group_by
from finance_bridge.invoices.bills import Bill, Orders, save_drafts
from finance_bridge.invoices.documents import InvoiceLineDocument
from finance_bridge.invoices.models import DRAFT, Invoice, InvoiceLine
from finance_bridge.invoices.services import MAX_LINES, create_invoices
from orders.marc_import.drafts import Draft, invoice_line
from orders.models import OrderLine, PurchaseOrder

_Name = tuple[str, str]


def _name(invoice: Json) -> _Name:
    return invoice["vendorId"], invoice["vendorInvoiceNo"]


class Invoices:
    """What one run knows of its file's invoices. With `again`, those of earlier runs are not added to."""

    def __init__(self, actor: Actor, *, again: bool = False) -> None:
        self.actor, self.again = actor, again
        self._first: dict[_Name, Json] = {}
        self._lines: Counter[_Name] = Counter()
        self._made: set[str] = set()

    def admit(self, draft: Draft, warnings: list[str]) -> None:
        """The first record with a number says what its invoice is."""
        if not draft.invoice:
            return
        first = self._first.setdefault(name := _name(draft.invoice), draft.invoice)
        if draft.invoice["currency"] != first["currency"]:
            message = f"The invoice {name[1]} is in {first['currency']}, and this price is not."
            raise Invalid("invalidValue", message)
        if draft.invoice["invoiceDate"] != first["invoiceDate"]:
            warnings.append(
                f"An earlier record dates the invoice {name[1]} {first['invoiceDate']}. That stands."
            )
        self._lines[name] += 1
        _check_size(name[1], self._lines[name])
        draft.invoice = first

    def lock(self, drafts: Sequence[Draft]) -> list[Invoice]:
        """The stored invoices with these drafts' numbers. Call it before any budget is locked."""
        if not (names := {_name(each.invoice) for each in drafts if each.invoice}):
            return []
        vendors, numbers = zip(*names, strict=True)
        stored = readable(Invoice.objects.filter(vendor__in=vendors, vendor_number__in=numbers), self.actor)
        billed = InvoiceLine.objects.filter(invoice__in=stored.filter(status__in=DRAFT)).values(
            "order_line_id"
        )
        PurchaseOrder.objects.filter(id__in=OrderLine.objects.filter(id__in=billed).values("order")).locked()
        return sorted(Invoice.objects.filter(id__in=stored).locked(), key=lambda each: each.created_at)

    def bill(
        self, placed: Sequence[tuple[Draft, OrderLine]], stored: Sequence[Invoice], *, releases: bool
    ) -> dict[str, Json]:
        """By the id of each order line that is billed, the `invoiceId` and any `warning`."""
        wanted = {_name(each.invoice): each.invoice for each, _ in placed if each.invoice}
        if not wanted:
            return {}
        invoices, warnings = self._find(wanted, stored)
        missing = [name for name in wanted if name not in invoices]
        made = create_invoices([(wanted[name], []) for name in missing], actor=self.actor)
        self._made.update(each.id for each in made)
        invoices.update(zip(missing, made, strict=True))
        check_units(Verb.CREATE, [each.unit_ids for each in invoices.values()], self.actor)

        earlier = list(InvoiceLine.objects.filter(invoice__in=invoices.values()).order_by("position"))
        orders, by_invoice = Orders(), group_by(earlier, "invoice_id")
        orders.lock(
            [*(each.order_line_id for each in earlier), *(line.id for d, line in placed if d.invoice)]
        )
        bills = {name: Bill(each, orders, by_invoice.get(each.id, [])) for name, each in invoices.items()}
        outcomes = {}
        for draft, line in placed:
            if draft.invoice:
                bill = bills[name := _name(draft.invoice)]
                data = {**invoice_line(draft, line, releases=releases), "invoiceId": bill.invoice.id}
                bill.add(validate(InvoiceLineDocument, data))
                _check_size(name[1], len(bill.lines))
                outcomes[line.id] = {"invoiceId": bill.invoice.id, "warning": warnings.get(name)}
        save_drafts(list(bills.values()), actor=self.actor)
        return outcomes

    def _find(
        self, wanted: dict[_Name, Json], stored: Sequence[Invoice]
    ) -> tuple[dict[_Name, Invoice], dict[_Name, str]]:
        """The invoices that take more lines, and a warning for each number that was there before this run."""
        found, warnings = {}, {}
        for invoice in stored:
            if (name := (invoice.vendor_id, invoice.vendor_number)) not in wanted:
                continue
            is_own, terms = invoice.id in self._made, wanted[name]
            is_same = (invoice.currency, invoice.document["invoiceDate"][:10]) == (
                terms["currency"],
                terms["invoiceDate"],
            )
            if invoice.status in DRAFT and name not in found and (is_own or (is_same and not self.again)):
                found[name] = invoice
                if not is_own:
                    warnings[name] = f"The invoice {name[1]} was there already, and this is added to it."
            elif not is_own and name not in found:
                warnings[name] = f"The vendor has another invoice {name[1]}, which is {invoice.status}."
        return found, warnings


def _check_size(number: str, lines: int) -> None:
    if lines > MAX_LINES:
        raise Invalid("validationError", f"The invoice {number} may have at most {MAX_LINES:,} lines.")
