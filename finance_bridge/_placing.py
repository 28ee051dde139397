"""Giving order lines their encumbrances: one for each fund and expense class, in the order's fiscal year."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

from django.db.models import Q

from core import store
from core.actors import Actor
from core.errors import Forbidden, Invalid, NotFound, problem
from core.jsonio import Json, compact, put
from core.money import ZERO
from core.records import group_by
from finance_bridge._holding import OPEN, PENDING
from finance_bridge._requests import EncumbranceRequest, Placing
from finance_bridge.arithmetic import Kind
from finance_bridge.books import Books
from finance_bridge.claims import Outcome, Share, share_held, share_of
from finance_bridge.distributions import check_expense_classes
from finance_bridge.exchange import Rates
from finance_bridge.invoices.models import CHARGED, InvoiceLine, InvoiceStatus
from finance_bridge.models import EncumbranceStatus, FiscalYear, Fund, Transaction
from finance_bridge.models.transactions import ReleasedBy
from finance_bridge.transactions import unlink
from finance_bridge.years import Calendar


class Placer:
    """It sets what each encumbrance begins with, and keeps `held` true. What it holds is decided later."""

    def __init__(self, books: Books, held: dict[str, list[Transaction]], calendar: Calendar) -> None:
        self.books, self.held, self.calendar, self.rates = books, held, calendar, Rates()
        self.funds = {budget.fund_id: budget.fund for budget in books.budgets.values()}
        self.requests: list[EncumbranceRequest] = []
        # Each encumbrance that is deleted, and the one that takes over its payments.
        self.successors: dict[str, Transaction | None] = {}

    @cached_property
    def billed(self) -> dict[str, list[InvoiceLine]]:
        """The invoice lines of each order line. The orders' locks cover them."""
        lines = InvoiceLine.objects.filter(order_line_id__in=[each.line_id for each in self.requests])
        return group_by(lines, "order_line_id")

    def run(self, requests: Sequence[EncumbranceRequest], actor: Actor) -> Outcome:
        self.requests = [each for each in requests if each.is_deleted or self._needs_placing(each)]
        kept = [each for each in self.requests if not each.is_deleted]
        funded = [each for each in kept if each.order_status != PENDING and each.distributions]
        self._find_funds({share["fundId"] for each in funded for share in each.distributions})
        years = {order_id: self._year(lines) for order_id, lines in group_by(funded, "order_id").items()}
        check_expense_classes(
            (self.books.budgets[share["fundId"], years[each.order_id].id], share.get("expenseClassId"))
            for each in funded
            for share in each.distributions
        )
        for each in self.requests:
            if each.is_deleted:
                self._delete(each, self.held.get(each.line_id, []), None)
        distributions = {each.line_id: self._place(each, years.get(each.order_id)) for each in kept}
        self._hand_over(actor)
        return Outcome(distributions, {order_id: year.id for order_id, year in years.items()})

    def _needs_placing(self, request: EncumbranceRequest) -> bool:
        if request.placing is not Placing.IF_UNFIT:
            return request.placing is not Placing.NO
        linked = [each for each in self.held.get(request.line_id, ()) if each.id in request.linked]
        # A closed budget cannot take up again an order that was closed with it.
        is_usable = all(each.order_status == OPEN or not self.books.is_closed(each) for each in linked)
        is_named = {each.get("encumbrance") for each in request.distributions} == {e.id for e in linked}
        return not (is_usable and is_named and request.fits(linked))

    def _find_funds(self, fund_ids: set[str]) -> None:
        self.funds |= Fund.objects.by_id(fund_ids - self.funds.keys())
        NotFound.raise_any(
            problem(
                "fundsNotFound",
                f"There is no fund with the id {fund_id}.",
                field="fundDistribution",
                funds=fund_id,
            )
            for fund_id in sorted(fund_ids - self.funds.keys())
        )

    def _year(self, requests: Sequence[EncumbranceRequest]) -> FiscalYear:
        """An order is charged to its funds' current year, or to the next once it has been rolled over."""
        years = {}
        for fund in {self.funds[share["fundId"]] for each in requests for share in each.distributions}:
            if (year := self.calendar.current(fund.ledger.first_year_id)) is None:
                message = f"The ledger of the fund {fund} has no current fiscal year."
                raise NotFound("currentFYearNotFound", message, ledgerId=fund.ledger_id)
            years[year.id] = year
        if len(years) > 1:
            names = ", ".join(sorted(map(str, years.values())))
            message = f"An order is charged to one fiscal year, but its funds are now in {names}."
            raise Invalid(
                "multipleFiscalYears", message, fiscalYearIds=_listed(years), poId=requests[0].order_id
            )
        [current] = years.values()
        reached = {self.calendar.years[held.fiscal_year_id] for each in requests for held in self._live(each)}
        later = (each for each in reached if each.series == current.series)
        year = max([current, *later], key=lambda each: each.period_start)
        self._check_budgets(requests, year)
        return year

    def _check_budgets(self, requests: Sequence[EncumbranceRequest], year: FiscalYear) -> None:
        missing = [
            (request, self.funds[each["fundId"]])
            for request in requests
            for each in request.distributions
            if not self.books.active(each["fundId"], year.id)
        ]
        if missing:
            codes = _listed(fund.code for _, fund in missing)
            raise Invalid(
                "budgetNotFoundForFiscalYear",
                f"These funds have no active budget in {year}: {codes[1:-1]}.",
                fundIds=_listed(fund.id for _, fund in missing),
                fundCodes=codes,
                poLineIds=_listed(request.line_id for request, _ in missing),
                poLineNumbers=_listed(request.line_number for request, _ in missing),
                fiscalYearId=year.id,
                fiscalYearCode=year.code,
            )

    def _live(self, request: EncumbranceRequest) -> list[Transaction]:
        """The line's encumbrances, but for those in closed budgets and in years that are over."""
        return [
            each
            for each in self.held.get(request.line_id, ())
            if not self.books.is_closed(each) and not self.calendar.is_past(each.fiscal_year_id)
        ]

    def _place(self, request: EncumbranceRequest, year: FiscalYear | None) -> list[Json]:
        """Pair the line's distributions with encumbrances, and delete those that are left over.

        A line that is not on order has no year. It keeps those of its encumbrances that it still names.
        """
        year = year if request.distributions else None
        spare = [
            each
            for each in self._live(request)
            if each.id in request.linked or (year is not None and each.fiscal_year_id == year.id)
        ]
        paired = _pair(request.distributions, spare, year)
        created = self._commit(request, paired, year) if year else []
        if spare:
            self._replace(request, spare, created)
        return [
            {
                **{key: value for key, value in each.items() if key != "encumbrance"},
                **compact(
                    encumbrance=paired[share_of(each)].id if share_of(each) in paired else None,
                    code=self.funds[each["fundId"]].code if year else None,
                ),
            }
            for each in request.distributions
        ]

    def _commit(
        self, request: EncumbranceRequest, paired: dict[Share, Transaction], year: FiscalYear
    ) -> list[Transaction]:
        """Make the encumbrances that `paired` lacks, which are returned, and give each its share."""
        created = []
        if request.placing is Placing.ANEW or not request.fits(paired.values()):
            rate = self.rates.get(request.currency, year.currency, request.rate)
            for share, initial in request.shares(rate, year.currency).items():
                if share not in paired:
                    paired[share] = self.books.add(_new_encumbrance(request, share, year))
                    created.append(paired[share])
                paired[share].initial = initial
                paired[share].rate = None if request.currency == year.currency else rate
        for each in paired.values():
            put(each.document, "tags", request.tags)
            if request.placing is Placing.AGAIN and each.released_by == ReleasedBy.ROLLOVER:
                each.released_by = None
        own = self.held.setdefault(request.line_id, [])
        earlier = [each for each in own if each.fiscal_year_id == year.id]
        for each in created:
            each.committed_at = min((old.committed_at or old.created_at for old in earlier), default=None)
            each.is_ordered_anew = all(old.is_ordered_anew for old in earlier)
        own += created
        return created

    def _replace(
        self, request: EncumbranceRequest, spare: Sequence[Transaction], created: Sequence[Transaction]
    ) -> None:
        """A line's new funds take over what was spent on the old ones, and what was decided of them."""
        billed, number = self.billed.get(request.line_id, ()), request.line_number
        if approved := [line.id for line in billed if line.status == InvoiceStatus.APPROVED]:
            message = (
                f"The funds of {number} cannot change while an approved invoice bills it. "
                f"Pay or cancel that first; its lines are {', '.join(approved)}."
            )
            raise Forbidden("poLineHasRelatedApprovedInvoice", message, field="fundDistribution")
        for each in () if created else spare:
            if each.net_expended > 0:
                message = f"{number} has spent {each.net_expended} from a fund it would drop."
                raise Invalid("deleteWithExpendedAmount", message, field="fundDistribution", id=each.id)
        for each in created:
            each.released_by = spare[0].released_by if all(old.released_by for old in spare) else None
            each.held_despite = spare[0].held_despite
        self._delete(request, spare, created[0] if created else None)

    def _delete(
        self, request: EncumbranceRequest, gone: Collection[Transaction], successor: Transaction | None
    ) -> None:
        for each in gone:
            self.books.remove(each)
            self.successors[each.id] = successor
        self.held[request.line_id] = [each for each in self.held.get(request.line_id, ()) if each not in gone]

    def _hand_over(self, actor: Actor) -> None:
        """Leave nothing that points at a deleted encumbrance, but for the record of a paid invoice."""
        if not self.successors:
            return
        for draw in self.books.load(Q(awaited__in=self.successors) | Q(settled__in=self.successors)):
            successor = self.successors[draw.encumbrance_id or ""]
            if successor and draw.kind != Kind.PENDING_PAYMENT:
                draw.draw_on(successor.id)
            else:
                unlink(draw)
        unpaid = [line for lines in self.billed.values() for line in lines if line.status not in CHARGED]
        for line in unpaid:
            for each in line.distributions:
                if each.get("encumbrance") in self.successors:
                    del each["encumbrance"]
        store.save(unpaid, actor=actor)


def _listed(values: Iterable[str]) -> str:
    return f"[{', '.join(dict.fromkeys(values))}]"


def _pair(
    distributions: Sequence[Json], spare: list[Transaction], year: FiscalYear | None
) -> dict[Share, Transaction]:
    """Take from `spare` each share's own encumbrance, or the one it names if only the class changed."""
    usable = {share_held(each): each for each in spare if year is None or each.fiscal_year_id == year.id}
    paired = {share: usable.pop(share) for share in map(share_of, distributions) if share in usable}
    named = {each.id: each for each in usable.values()}
    for distribution in distributions:
        share, encumbrance = share_of(distribution), named.get(distribution.get("encumbrance", ""))
        if share not in paired and encumbrance and encumbrance.from_fund_id == distribution["fundId"]:
            encumbrance.expense_class_id = distribution.get("expenseClassId")
            paired[share] = named.pop(encumbrance.id)
    spare[:] = [each for each in spare if each not in paired.values()]
    return paired


def _new_encumbrance(request: EncumbranceRequest, share: Share, year: FiscalYear) -> Transaction:
    return Transaction.new(
        kind=Kind.ENCUMBRANCE,
        currency=year.currency,
        fiscal_year_id=year.id,
        from_fund_id=share[0],
        expense_class_id=share[1],
        order_id=request.order_id,
        line_id=request.line_id,
        status=EncumbranceStatus.UNRELEASED,
        awaiting=ZERO,
        expended=ZERO,
        credited=ZERO,
        document={"source": "PoLine"},
    )
