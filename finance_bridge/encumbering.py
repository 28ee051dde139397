"""The one reconciler that brings encumbrances in line with what order lines claim of their funds."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property

from django.db.models import Q

from core import store
from core.actors import Actor
from core.errors import Forbidden, Invalid, NotFound, problem
from core.jsonio import Json, compact, put
from core.money import ZERO
from core.records import group_by
from finance_bridge.arithmetic import Kind
from finance_bridge.books import Books, OverLimit, funds_of
from finance_bridge.claims import Claim, Need, Outcome, Share, share_held, share_of
from finance_bridge.distributions import check_expense_classes, shares
from finance_bridge.exchange import Rates, convert
from finance_bridge.invoices.models import CHARGED, InvoiceLine, InvoiceStatus
from finance_bridge.models import BudgetStatus, EncumbranceStatus, FiscalYear, Fund, Transaction
from finance_bridge.transactions import unlink
from finance_bridge.years import Calendar


def cannot_be_paid(refusal: OverLimit) -> Invalid:
    codes = ", ".join(budget.fund.code for budget in refusal.budgets)
    message = f"Fund cannot be paid due to restrictions. {refusal}"
    return Invalid("fundCannotBePaid", message, field="fundDistribution", **{"finance.funds": f"[{codes}]"})


class Reconciler:
    """It takes the same number of queries for any number of claims. Their orders must be locked."""

    def __init__(self, claims: Sequence[Claim]) -> None:
        self.claims = claims
        of_lines = Q(line_id__in=[claim.line_id for claim in claims])
        self.fund_ids = {
            each["fundId"] for claim in claims if claim.is_funded for each in claim.distributions
        }
        self.books = Books(self.fund_ids, funds_of(of_lines))
        self.held: dict[str, list[Transaction]] = group_by(self.books.load(of_lines), "line_id")
        self.calendar, self.rates = Calendar(), Rates()
        self.funds = {budget.fund_id: budget.fund for budget in self.books.budgets.values()}
        # Each encumbrance that is deleted, and the one that takes over its payments.
        self.successors: dict[str, Transaction | None] = {}

    @cached_property
    def billed(self) -> dict[str, list[InvoiceLine]]:
        """The invoice lines of each order line. The orders' locks cover them."""
        lines = InvoiceLine.objects.filter(order_line_id__in=[claim.line_id for claim in self.claims])
        return group_by(lines.select_related("invoice"), "order_line_id")

    def run(self, actor: Actor) -> Outcome:
        funded = [claim for claim in self.claims if claim.is_funded and claim.distributions]
        self._find_funds()
        years = {order_id: self._year(claims) for order_id, claims in group_by(funded, "order_id").items()}
        check_expense_classes(
            (self.books.budgets[each["fundId"], years[claim.order_id].id], each.get("expenseClassId"))
            for claim in funded
            for each in claim.distributions
        )
        distributions = {}
        for claim in self.claims:
            if claim.need is Need.DELETE:
                self._delete(self.held.get(claim.line_id, ()), None)
            elif claim.is_funded or claim.need in (Need.DRAFT, Need.WITHDRAW):
                distributions[claim.line_id] = self._reconcile(claim, years.get(claim.order_id))
            else:
                self._follow_order(claim)
        self._hand_over(actor)
        try:
            self.books.save(actor=actor, may_release=True)
        except OverLimit as refusal:
            raise cannot_be_paid(refusal) from None
        return Outcome(distributions, {order_id: year.id for order_id, year in years.items()})

    def _find_funds(self) -> None:
        self.funds |= Fund.objects.by_id(self.fund_ids - self.funds.keys())
        NotFound.raise_any(
            problem(
                "fundsNotFound",
                f"There is no fund with the id {fund_id}.",
                field="fundDistribution",
                funds=fund_id,
            )
            for fund_id in sorted(self.fund_ids - self.funds.keys())
        )

    def _year(self, claims: Sequence[Claim]) -> FiscalYear:
        """An order is charged to its funds' current year, or to the next once it has been rolled over."""
        years = {}
        for fund in {self.funds[each["fundId"]] for claim in claims for each in claim.distributions}:
            if (year := self.calendar.current(fund.ledger.first_year_id)) is None:
                message = f"The ledger of the fund {fund} has no current fiscal year."
                raise NotFound("currentFYearNotFound", message, ledgerId=fund.ledger_id)
            years[year.id] = year
        if len(years) > 1:
            names = ", ".join(sorted(map(str, years.values())))
            message = f"An order is charged to one fiscal year, but its funds are now in {names}."
            raise Invalid(
                "multipleFiscalYears", message, fiscalYearIds=_listed(years), poId=claims[0].order_id
            )
        [current] = years.values()
        reached = {self.calendar.years[each.fiscal_year_id] for claim in claims for each in self._live(claim)}
        year = max([current, *(each for each in reached if each.series == current.series)], key=_start)
        self._check_budgets(claims, year)
        return year

    def _check_budgets(self, claims: Sequence[Claim], year: FiscalYear) -> None:
        missing = [
            (claim, self.funds[each["fundId"]])
            for claim in claims
            for each in claim.distributions
            if not self.books.active(each["fundId"], year.id)
        ]
        if missing:
            codes = _listed(fund.code for _, fund in missing)
            raise Invalid(
                "budgetNotFoundForFiscalYear",
                f"These funds have no active budget in {year}: {codes[1:-1]}.",
                fundIds=_listed(fund.id for _, fund in missing),
                fundCodes=codes,
                poLineIds=_listed(claim.line_id for claim, _ in missing),
                poLineNumbers=_listed(claim.line_number for claim, _ in missing),
                fiscalYearId=year.id,
                fiscalYearCode=year.code,
            )

    def _live(self, claim: Claim) -> list[Transaction]:
        """The line's encumbrances, but for those in closed budgets and in years that it has left behind."""
        return [
            each
            for each in self.held.get(claim.line_id, ())
            if self.books.budgets[each.fund_ids[0], each.fiscal_year_id].status != BudgetStatus.CLOSED
            and (each.id in claim.linked or not self.calendar.is_past(each.fiscal_year_id))
        ]

    def _follow_order(self, claim: Claim) -> None:
        for encumbrance in self._live(claim):
            _describe(encumbrance, claim)
            if claim.need is Need.RELEASE:
                encumbrance.set_status(EncumbranceStatus.RELEASED)
            elif claim.need is Need.WITHDRAW:
                encumbrance.initial = ZERO
                encumbrance.set_status(EncumbranceStatus.PENDING)

    def _reconcile(self, claim: Claim, year: FiscalYear | None) -> list[Json]:
        """Pair the line's distributions with encumbrances, and delete those that are left over."""
        if claim.need is Need.WITHDRAW:
            self._follow_order(claim)
        year = year if claim.distributions else None
        spare = [each for each in self._live(claim) if self._is_in_play(each, claim, year)]
        paired = _pair(claim.distributions, spare, year)
        created = []
        if year:
            rate = self.rates.get(claim.currency, year.currency, claim.rate)
            for share, initial in _initial_amounts(claim, rate, year.currency).items():
                if share not in paired:
                    created.append(self.books.add(_new_encumbrance(claim, share, year)))
                    paired[share] = created[-1]
                encumbrance = paired[share]
                encumbrance.initial = initial
                encumbrance.rate = None if claim.currency == year.currency else rate
                put(encumbrance.document, "tags", claim.tags)
                _describe(encumbrance, claim)
                encumbrance.set_status(self._status(encumbrance, claim))
        if spare:
            self._replace(claim, spare, created[0] if created else None)
        return [
            {
                **{key: value for key, value in each.items() if key != "encumbrance"},
                **compact(
                    encumbrance=paired[share_of(each)].id if share_of(each) in paired else None,
                    code=self.funds[each["fundId"]].code if year else None,
                ),
            }
            for each in claim.distributions
        ]

    def _is_in_play(self, encumbrance: Transaction, claim: Claim, year: FiscalYear | None) -> bool:
        year_id = encumbrance.fiscal_year_id
        is_current_link = encumbrance.id in claim.linked and not self.calendar.is_past(year_id)
        return is_current_link or (year is not None and year_id == year.id)

    def _charged(self, claim: Claim, year_id: str | None = None) -> list[InvoiceLine]:
        lines = (line for line in self.billed.get(claim.line_id, ()) if line.status in CHARGED)
        return [line for line in lines if year_id in (None, line.invoice.fiscal_year_id)]

    def _status(self, encumbrance: Transaction, claim: Claim) -> EncumbranceStatus:
        if claim.is_finished:
            holds = False
        elif encumbrance.status == EncumbranceStatus.PENDING:
            holds = not any(line.releases for line in self._charged(claim, encumbrance.fiscal_year_id))
        elif encumbrance.status == EncumbranceStatus.RELEASED:
            holds = claim.need is Need.RESUME and self._may_resume(encumbrance, claim)
        else:
            holds = True
        return EncumbranceStatus.UNRELEASED if holds else EncumbranceStatus.RELEASED

    def _may_resume(self, encumbrance: Transaction, claim: Claim) -> bool:
        """What an invoice released stays released."""
        if claim.terms["orderType"] == "One-Time" and any(line.releases for line in self._charged(claim)):
            return False
        if not (encumbrance.awaiting or encumbrance.expended or encumbrance.credited):
            return True
        return any(not line.releases for line in self._charged(claim, encumbrance.fiscal_year_id))

    def _replace(self, claim: Claim, spare: Sequence[Transaction], successor: Transaction | None) -> None:
        """A line's new fund takes over what was spent on the old one, and whether it was released."""
        if approved := [line.id for line in self._charged(claim) if line.status == InvoiceStatus.APPROVED]:
            message = (
                f"The funds of {claim.line_number} cannot change while an approved invoice bills it. "
                f"Pay or cancel that first; its lines are {', '.join(approved)}."
            )
            raise Forbidden("poLineHasRelatedApprovedInvoice", message, field="fundDistribution")
        if successor is None:
            for each in spare:
                if each.net_expended > 0:
                    message = f"{claim.line_number} has spent {each.net_expended} from a fund it would drop."
                    raise Invalid("deleteWithExpendedAmount", message, field="fundDistribution", id=each.id)
        elif (spare[0].status == EncumbranceStatus.RELEASED and claim.need is not Need.RESUME) or any(
            line.releases for line in self._charged(claim, successor.fiscal_year_id)
        ):
            successor.set_status(EncumbranceStatus.RELEASED)
        self._delete(spare, successor)

    def _delete(self, encumbrances: Iterable[Transaction], successor: Transaction | None) -> None:
        for each in encumbrances:
            self.books.remove(each)
            self.successors[each.id] = successor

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


def _start(year: FiscalYear) -> float:
    return year.period_start.timestamp()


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


def _initial_amounts(claim: Claim, rate: Decimal, currency: str) -> dict[Share, Decimal]:
    amounts: dict[Share, Decimal] = defaultdict(Decimal)
    parts = shares(claim.distributions, claim.price, convert(claim.price, rate, currency), currency)
    for distribution, part in zip(claim.distributions, parts, strict=True):
        amounts[share_of(distribution)] += part
    return amounts


def _new_encumbrance(claim: Claim, share: Share, year: FiscalYear) -> Transaction:
    return Transaction.new(
        kind=Kind.ENCUMBRANCE,
        currency=year.currency,
        fiscal_year_id=year.id,
        from_fund_id=share[0],
        expense_class_id=share[1],
        order_id=claim.order_id,
        line_id=claim.line_id,
        status=EncumbranceStatus.UNRELEASED,
        awaiting=ZERO,
        expended=ZERO,
        credited=ZERO,
        document={"source": "PoLine"},
    )


def _describe(encumbrance: Transaction, claim: Claim) -> None:
    encumbrance.order_status = claim.order_status
    encumbrance.document["encumbrance"] = {**encumbrance.document.get("encumbrance", {}), **claim.terms}
