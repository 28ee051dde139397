"""How a move went: counts and budgets on both sides, and each record that is not here as it was there."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from django.db.models import Count

from config.move_in._kinds import all_kinds
from config.move_in._taking import DIFFERS
from config.move_in.models import Move, Outcome
from config.move_in.services import Tally
from core.jsonio import Json, compact
from core.locale.models import Locale
from core.verify import CHUNK, Fault
from finance_bridge.arithmetic import Figures
from finance_bridge.invoices.models import Invoice, InvoiceStatus
from finance_bridge.models import Budget, FiscalYear

_FIGURES = ("totalFunding", "encumbered", "awaitingPayment", "expenditures", "credits", "available")


def summary(move: Move, warnings: Sequence[str], faults: Sequence[Fault] | None) -> Json:
    """All but the records, of which there may be too many to hold."""
    tallies = {path: Tally(**move.tallies.get(path, {})) for path in all_kinds()}
    left_out = move.remarks.filter(outcome=Outcome.LEFT_OUT).values_list("kind").annotate(Count("id"))
    rejected = dict(left_out)
    counts = [
        {
            "kind": kind.label,
            "path": path,
            "source": read,
            "taken": read - rejected.get(path, 0),
            "rejected": rejected.get(path, 0),
            "inQuire": kind.model.objects.count(),
        }
        for path, kind in all_kinds().items()
        if (read := tallies[path].read)
    ]
    found = [
        {"kind": e.noun, "id": e.record_id, "label": e.label, "message": e.message} for e in faults or ()
    ]
    return compact(
        taken=sum(each["taken"] for each in counts),
        rejected=sum(rejected.values()),
        warnings=[*warnings, *_warnings(move, tallies)],
        counts=counts,
        budgets=list(_budgets(move)),
        faults=None if faults is None else found,
    )


def _warnings(move: Move, tallies: dict[str, Tally]) -> Iterator[str]:
    for path, tally in tallies.items():
        if tally.withheld:
            yield tally.withheld
        elif tally.announced not in (None, tally.read):
            yield (
                f"The source counted {tally.announced:,} {all_kinds()[path].label} and gave {tally.read:,}."
                " If it was in use meanwhile, move into an empty library again."
            )
    if differing := move.remarks.filter(cause__startswith=DIFFERS).count():
        yield (
            f"{differing:,} record(s) differ from those with their ids that are here, which stay as they are."
            " If the source has been in use since an earlier move, move into an empty library again."
        )
    latest = FiscalYear.objects.order_by("-period_start").first()
    if latest and latest.currency != (own := Locale.current().currency):
        yield (
            f"The fiscal year {latest} is kept in {latest.currency}, but the library's currency is {own}."
            " Set the currency and the time zone under Set-up before anyone orders."
        )
    if tallies["voucher-storage/vouchers"].read and (
        unpaid := Invoice.objects.filter(status=InvoiceStatus.APPROVED).count()
    ):
        yield (
            f"{unpaid:,} invoice(s) are approved and unpaid. Quire cannot tell whether their vouchers"
            " have gone to the accounts office, so send only those approved since the move."
        )


def _budgets(move: Move) -> Iterator[Json]:
    for budget in Budget.objects.filter(id__in=move.budgets).order_by("name", "id"):
        there = Figures.read(move.budgets[budget.id])
        yield {
            "id": budget.id,
            "name": budget.name,
            "source": there.as_json(),
            "quire": budget.figures.as_json(),
            "differs": [
                path for path, amount in there.sums().items() if amount != budget.figures.sums()[path]
            ],
            "broughtForward": budget.brought_forward,
        }


def records(move: Move) -> Iterator[Json]:
    for each in move.remarks.defer("raw").order_by("-outcome", "id").iterator(CHUNK):
        yield {
            "status": "rejected" if each.outcome == Outcome.LEFT_OUT else "changed",
            "kind": str(all_kinds()[each.kind].model._meta.verbose_name),
            **compact(id=each.record_id or None, place=each.place or None),
            "message": each.cause,
        }


def as_text(report: Json, move: Move) -> Iterator[str]:
    yield f"{'Records':<36}{'Source':>12}{'Taken':>12}{'Left out':>12}{'In Quire':>12}"
    for each in report["counts"]:
        yield f"{each['kind']:<36}" + "".join(
            f"{each[key]:>12,}" for key in ("source", "taken", "rejected", "inQuire")
        )
    if report["budgets"]:
        headings = ("Funding", "Encumbered", "Awaiting", "Paid", "Credited", "Available")
        yield f"\n{'Budgets':<36}" + "".join(f"{each:>15}" for each in headings)
    for budget in report["budgets"]:
        yield from _budget_lines(budget)
    yield ""
    for each in records(move):
        about = " ".join(
            filter(None, (each["kind"], each.get("id"), f"({each['place']})" if "place" in each else ""))
        )
        yield f"{'Left out' if each['status'] == 'rejected' else 'Changed'}: {about}: {each['message']}"
    for each in report.get("faults", ()):
        yield f"Inconsistent: {Fault('', *(each[key] for key in ('kind', 'id', 'label', 'message')))}"
    yield from (f"Warning: {each}" for each in report["warnings"])
    drifted = sum(bool(each["differs"]) for each in report["budgets"])
    checked = f"{len(report['faults']):,} inconsistencies" if "faults" in report else "not verified"
    counted = f"{report['taken']:,} taken, {report['rejected']:,} left out"
    yield f"{counted}, {drifted:,} budget(s) differ, {checked}."


def _budget_lines(budget: Json) -> Iterator[str]:
    for name, side, label in ((budget["name"][:28], "source", "Source"), ("", "quire", "Quire")):
        amounts = (budget[side][path] for path in _FIGURES)
        places = max(2, *(-int(budget[side][path].normalize().as_tuple().exponent) for path in _FIGURES))
        yield f"{name:<29}{label:<7}" + "".join(f" {each:>14,.{places}f}" for each in amounts)
    for path in budget["differs"]:
        there, here = budget["source"][path], budget["quire"][path]
        yield f"  Drift: the source has {path} {there}, but the transactions come to {here}."
    for path, amount in budget["broughtForward"].items():
        yield f"  No transaction stands behind {path} {amount}, which is kept as an opening balance."


def save_rejects(move: Move, folder: Path) -> None:
    """A folder that can be corrected and then moved in."""
    left_out = move.remarks.filter(outcome=Outcome.LEFT_OUT).order_by("id")
    for path in set(left_out.values_list("kind", flat=True)):
        folder.mkdir(exist_ok=True)
        with (folder / f"{path.replace('/', '_')}.jsonl").open("wb") as file:
            for raw in left_out.filter(kind=path).values_list("raw", flat=True).iterator(CHUNK):
                file.write(b" ".join(bytes(raw).splitlines()) + b"\n")
