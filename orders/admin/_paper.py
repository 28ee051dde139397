"""The form of a whole invoice, laid out like the vendor's paper: heading, lines, charges and total."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest

from acqunits.admin import UNITS_INPUT
from core.documents import Amount, validate
from core.errors import Invalid
from core.jsonio import Json, compact
from core.locale.models import Locale
from core.money import rounded
from core.operations import operation
from core.staff import Input, Section, actor_of, money
from core.staff._numbers import Number, decimal_mark
from core.staff.editor import Editor
from core.times import day, now_text
from finance_bridge.invoices import _accounting, _scans, adjustments
from finance_bridge.invoices.admin import HEADING, ON_THE_PAPER, RATE, TERMS
from finance_bridge.invoices.documents import Adjustment, InvoiceDocument
from finance_bridge.invoices.models import BatchGroup, Invoice, InvoiceLine
from finance_bridge.invoices.services import create_invoices
from finance_bridge.models import FiscalYear
from finance_bridge.vendors.models import Organization
from orders.admin._billing import Release, invoice_line
from orders.admin._unbilled import Unbilled

_CHARGES = ("shipping", "tax")
_MAX_QUANTITY, _MAX_AMOUNT = 10**6, 10**12


class _Shape(InvoiceDocument):
    shipping: Amount | None = None
    tax: Amount | None = None


class Row(forms.Form):
    """An order line, or one format of it. It starts ticked if copies have arrived that are not yet billed."""

    def __init__(self, request: HttpRequest, rest: Unbilled, whole: Unbilled) -> None:
        super().__init__(request.POST or None, prefix=rest.key, use_required_attribute=False)
        self.rest, self.whole, self.line = rest, whole, rest.line
        quantity = rest.arrived or rest.left or rest.ordered
        self.fields = {
            "ticked": forms.BooleanField(label="Bill", required=False, initial=bool(rest.arrived)),
            "quantity": forms.IntegerField(
                label="Quantity", min_value=1, max_value=_MAX_QUANTITY, initial=quantity
            ),
            "amount": Number(
                decimal_mark(request),
                label="Amount",
                required=False,
                min_value=-_MAX_AMOUNT,
                max_value=_MAX_AMOUNT,
                initial=rest.price_of(quantity),
            ),
            "final": Release(label="Final", required=False),
        }
        about = f"{self.line} {rest.copy_format}".strip()
        for name, field in self.fields.items():
            field.widget.attrs |= {"aria-label": f"{field.label}: {about}", "data-part": name}
        self.is_ticked = bool(self["ticked"].value())
        if self.is_bound:
            # On a form that comes back, the amount may be the user's own, so it stops following the quantity.
            self.fields["amount"].widget.attrs["data-typed"] = self["amount"].value() or ""

    @property
    def price(self) -> str:
        return money(self.rest.price_of(self.rest.ordered), self.line.currency)

    @property
    def problems(self) -> list[str]:
        return [f"{each.label}: {error}" for each in self for error in each.errors] if self.is_ticked else []

    def value_of(self, name: str) -> Any:
        return self.cleaned_data[name] if self.is_bound else self.fields[name].initial

    @property
    def charge(self) -> Decimal:
        """What was typed, or else the order's price for the quantity."""
        typed = self.value_of("amount")
        amount = self.rest.price_of(self.value_of("quantity")) if typed is None else typed
        return rounded(amount, self.line.currency)


class Paper:
    def __init__(
        self, request: HttpRequest, vendor: Organization, currency: str, rows: Sequence[Row]
    ) -> None:
        self.request, self.vendor, self.currency, self.rows = request, vendor, currency, rows
        self.ticked = [row for row in rows if row.is_ticked]
        document = compact(
            vendorId=vendor.id,
            currency=currency,
            status="Open",
            source="User",
            invoiceDate=day(now_text()),
            paymentMethod=vendor.document.get("paymentMethod") or "EFT",
            exportToAccounting=_accounting.usual_terms(vendor)["exportToAccounting"],
        )
        references: Json = {"batchGroupId": BatchGroup, "fiscalYearId": FiscalYear}
        self.editor = Editor(request, _Shape, self._layout(vendor), document, references=references)

    def _layout(self, vendor: Organization) -> list[Section]:
        accounts = [(each["accountNo"], f"{each['name']} ({each['accountNo']})") for each in vendor.accounts]
        may_attach = actor_of(self.request).can(_scans.TO_ATTACH)
        heading = [*HEADING, *([Input("scan", field=_scans.Scan)] if may_attach else [])]
        terms = [
            *([RATE] if self.currency != Locale.current().currency else []),
            *([Input("accountNo", "Account", choices=accounts)] if accounts else []),
            *TERMS,
            replace(UNITS_INPUT, help="Leave it empty for those of the ticked orders"),
            Input("note", is_long=True),
        ]
        return [Section("", heading), Section("", [*_CHARGES, ON_THE_PAPER]), Section("", terms)]

    def _charges(self) -> list[Json]:
        """Shipping and tax are shared among the lines, and so among their funds."""
        typed = {name: self.editor.form.cleaned_data[name] for name in _CHARGES if self.editor.form.is_bound}
        terms = {"type": "Amount", "prorate": "By amount"}
        return [
            validate(Adjustment, terms | {"description": name.title(), "value": value})
            for name, value in typed.items()
            if value
        ]

    def _added_up(self) -> tuple[Invoice, list[InvoiceLine]]:
        """As the invoice will be when it is saved."""
        invoice = Invoice(currency=self.currency, document={"adjustments": self._charges()})
        lines = [InvoiceLine(sub_total=row.charge, document={}) for row in self.ticked]
        adjustments.add_up(invoice, lines)
        return invoice, lines

    def sums(self) -> Json:
        """The figures that the page shows: none while an amount cannot be read."""
        if any(row.errors for row in self.ticked) or self.editor.form.errors.keys() & _CHARGES:
            return {}
        try:
            invoice, _ = self._added_up()
        except Invalid:
            return {}
        return {
            "subtotal": money(invoice.sub_total, self.currency),
            "total": money(invoice.total, self.currency),
            "amounts": {
                row["amount"].html_name: row.fields["amount"].prepare_value(row.charge) for row in self.ticked
            },
        }

    def is_valid(self) -> bool:
        is_valid = self.editor.is_valid()
        if not self.ticked:
            self.editor.form.add_error(None, "Tick the lines that the invoice bills.")
        elif faulty := [str(row.line) for row in self.ticked if row.errors]:
            self.editor.form.add_error(None, f"See the message beside {', '.join(faulty[:5])}.")
        return is_valid and not self.editor.has_errors

    def _lines(self) -> Iterator[Json]:
        finished = set()
        for row, line in zip(self.ticked, self._added_up()[1], strict=True):
            quantity = row.value_of("quantity")
            document = invoice_line(row.rest, quantity, row.charge, total=line.total, currency=self.currency)
            if quantity >= row.rest.left:
                finished.add(row.rest.key)
            # The last copy of one format need not be the line's last.
            if any(each.left and each.key not in finished for each in row.whole.parts):
                document["releaseEncumbrance"] = False
            yield document | compact(releaseEncumbrance=row.value_of("final"))

    @operation()
    def save(self, invoice_id: str) -> Invoice:
        actor, typed = actor_of(self.request), self.editor.edited()
        document = {key: value for key, value in typed.items() if key not in (*_CHARGES, "scan")}
        units = document.get("acqUnitIds") or sorted(
            {unit for row in self.ticked for unit in row.line.order.unit_ids}
        )
        document |= {"id": invoice_id, "adjustments": self._charges(), "acqUnitIds": units}
        lines = list(self._lines())
        [invoice] = create_invoices([(_accounting.with_code(document, self.vendor), lines)], actor=actor)
        if scan := typed.get("scan"):
            _scans.attach(invoice, scan, actor)
        return invoice
