"""Checks of the records that the books rest on and that nothing derives. Only a person can correct these."""

from collections.abc import Collection

from django.db.models import Exists, F, OuterRef
from django.db.models.functions import Coalesce

from core import jsonio
from core.audit._comparing import Comparison
from core.audit.history import last_known
from core.audit.models import AuditEvent
from core.cql.sql import condition
from core.ids import is_id
from core.verify import CHUNK, Findings
from finance_bridge.arithmetic import Kind
from finance_bridge.books import DRAWS
from finance_bridge.invoices.models import DRAFT, Invoice, InvoiceLine, OrderInvoice, Voucher, VoucherLine
from finance_bridge.models import Transaction

_DRAWS_ON = ("paymentEncumbranceId", "awaitingPayment.encumbranceId")
_COMPARISONS = (
    Comparison(Transaction, apart_from=("transactionType", [Kind.ENCUMBRANCE]), may_lose=_DRAWS_ON),
    Comparison(Invoice, apart_from=("status", DRAFT)),
    Comparison(InvoiceLine, apart_from=("invoiceLineStatus", DRAFT)),
    Comparison(Voucher),
    Comparison(VoucherLine),
    # The API may delete a link, so only the trail can tell that one is missing.
    Comparison(OrderInvoice),
)


def books_match_the_audit_trail() -> Findings:
    for comparison in _COMPARISONS:
        for record, message in comparison.findings():
            if isinstance(record, InvoiceLine) and record.is_new:
                record.position = (last_known(InvoiceLine, record.id) or {}).get("invoiceLineNumber", 0)
            yield record, message


def charges_draw_on_the_lines_they_bill() -> Findings:
    """An invoice line that names no order line may draw on any encumbrance."""
    charges = Transaction.objects.filter(kind__in=DRAWS).exclude(amount=0)
    draws = charges.annotate(drawn_line=Coalesce("settled__line_id", "awaited__line_id"))
    billed = InvoiceLine.objects.filter(id=OuterRef("invoice_line_id"), order_line_id__isnull=False)
    elsewhere = billed.filter(condition("{0} <> {1}", F("order_line_id"), OuterRef("drawn_line")))
    for each in draws.filter(Exists(elsewhere)).iterator(CHUNK):
        yield each, f"It draws on the order line {each.drawn_line}, which its invoice line does not bill."


CHECKS = [books_match_the_audit_trail, charges_draw_on_the_lines_they_bill]


def lines_resting_on(record_ids: Collection[str]) -> set[str]:
    """The order lines whose money follows from these records, as they are or as they ever were."""
    states = list(AuditEvent.objects.filter(record_id__in=record_ids).values_list("snapshot", flat=True))
    for model in (Transaction, InvoiceLine):
        states += [each.content() for each in model.objects.filter(id__in=record_ids)]

    def named(*paths: str) -> set[str]:
        return {found for state in states for path in paths if is_id(found := jsonio.dig(state, path))}

    invoice_ids = {*record_ids, *named("sourceInvoiceId", "invoiceId")}
    billed = InvoiceLine.objects.filter(invoice__in=invoice_ids).values_list("order_line_id", flat=True)
    drawn = Transaction.objects.filter(id__in=named(*_DRAWS_ON)).values_list("line_id", flat=True)
    return set(filter(None, (*billed, *drawn, *named("poLineId", "encumbrance.sourcePoLineId"))))
