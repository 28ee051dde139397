from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db.models import OuterRef, Subquery
from rich.console import Console
from rich.markup import escape
from rich.progress import Progress
from rich.table import Table

from core import jsonio
from core.actors import SYSTEM
from core.errors import BadRequest, Refusal
from core.jsonio import Json
from finance_bridge.invoices.models import Invoice
from finance_bridge.models import FiscalYear, Ledger
from finance_bridge.rollover._notices import BEHIND, DROPPED, TITLES, UNPAID, amount_needed, totals
from finance_bridge.rollover.api import ROLLOVERS
from finance_bridge.rollover.models import COMMIT, PREVIEW, NoticeKind, Rollover
from finance_bridge.rollover.signals import naming_orders

_SHOWN = {
    "Allocated": "allocated",
    "Transferred": "netTransfers",
    "Encumbered": "encumbered",
    "Available": "available",
}


class Command(BaseCommand):
    help = (
        "Preview a ledger's rollover into a new fiscal year, or commit it. Exits 1 if any order stays behind."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("ledger", help="the ledger's code")
        parser.add_argument("from_year", help="the code of the year that ends")
        parser.add_argument("to_year", help="the code of the year that begins")
        parser.add_argument(
            "settings_file", type=Path, help="JSON with budgetsRollover and encumbrancesRollover"
        )
        parser.add_argument("--commit", action="store_true", help="roll over; without this, only preview")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            with Progress(console=Console(stderr=True), transient=True) as bar:
                task = bar.add_task("Rolling over" if options["commit"] else "Previewing", total=None)
                rollover = ROLLOVERS.create(
                    _request(options),
                    actor=SYSTEM,
                    report=lambda done, total: bar.update(task, completed=done, total=total),
                )
        except Refusal as refusal:
            raise CommandError(str(refusal), returncode=2) from None
        self._show(rollover)

    def _show(self, rollover: Rollover) -> None:
        title = f"{rollover.kind}: {rollover.ledger} in {rollover.to_year}"
        table = Table("Fund", title=escape(title))
        for heading in _SHOWN:
            table.add_column(heading, justify="right")
        for budget in rollover.budgets.select_related("fund").order_by("fund__code"):
            table.add_row(
                escape(budget.fund.code), *(f"{budget.document[path]:,}" for path in _SHOWN.values())
            )
        console = Console()
        with console.capture() as shown:
            console.print(table)
        self.stdout.write(shown.get())
        sums = totals(rollover, rollover.notices.all(), rollover.errors.all())
        for key, rows in _left_undone(rollover).items():
            if sums[key].records:
                self.stdout.write(f"{TITLES[key]}: {sums[key].text(rollover)}")
                for row in rows:
                    self.stdout.write(f"  {row}")
        if count := sums[BEHIND].records:
            raise CommandError(f"Orders that stay behind: {count}.", returncode=1)


def _left_undone(rollover: Rollover) -> dict[str, Iterator[str]]:
    notices = rollover.notices.select_related("fund").order_by("created_at")
    number = Subquery(Invoice.objects.filter(id=OuterRef("invoice_id")).values("vendor_number"))
    order_ids = {
        *notices.filter(kind=NoticeKind.DROPPED).values_list("order_id", flat=True),
        *rollover.errors.values_list("order_id", flat=True),
    }
    numbers: dict[str | None, str] = {}
    naming_orders.send(Rollover, order_ids=order_ids, numbers=numbers)
    return {
        UNPAID: (
            f"Invoice {each.number or each.invoice_id}: {each.amount:,} on {each.fund}"
            for each in notices.filter(kind=NoticeKind.UNPAID).annotate(number=number).iterator()
        ),
        DROPPED: (
            f"Order {numbers.get(each.order_id, each.order_id)}: {each.amount:,} on {each.fund}."
            f" {each.reason}"
            for each in notices.filter(kind=NoticeKind.DROPPED).iterator()
        ),
        BEHIND: (
            f"Order {each.order_id}: {each.document['errorMessage']} ({amount_needed(each):,})"
            f" PO number {numbers.get(each.order_id, 'unknown')}."
            for each in rollover.errors.order_by("created_at").iterator()
        ),
    }


def _request(options: Json) -> Json:
    path = options["settings_file"]
    try:
        settings = jsonio.read_untrusted(path.read_bytes())
    except OSError as error:
        raise BadRequest("unreadableFile", f"{path} cannot be read: {error.strerror}.") from None
    if not isinstance(settings, dict):
        raise BadRequest("unreadableFile", f"{path} must hold a JSON object.")
    return {
        **settings,
        "ledgerId": _id_of(Ledger, options["ledger"]),
        "fromFiscalYearId": _id_of(FiscalYear, options["from_year"]),
        "toFiscalYearId": _id_of(FiscalYear, options["to_year"]),
        "rolloverType": COMMIT if options["commit"] else PREVIEW,
    }


def _id_of(model: type[Ledger | FiscalYear], code: str) -> str:
    if record := model.objects.filter(code__iexact=code).first():
        return str(record.id)
    raise BadRequest("notFound", f"There is no {model._meta.verbose_name} with the code {code}.")
