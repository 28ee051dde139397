"""Transactions that staff and clients write directly: the batch, allocations, transfers and releases."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import chain

from django.db.models import Q

from acqunits.protection import check_units
from core.actors import Actor
from core.api import Verb
from core.errors import BadRequest, Invalid
from core.jsonio import Json
from core.money import ZERO, rounded
from core.operations import operation
from finance_bridge import _doubles, _history, _releases
from finance_bridge.arithmetic import Kind
from finance_bridge.books import DRAWS, Books, funds_of
from finance_bridge.invoices.models import DRAFT, Invoice
from finance_bridge.models import EncumbranceStatus, Fund, Transaction
from finance_bridge.models.transactions import ReleasedBy

_MOVES = (Kind.ALLOCATION, Kind.TRANSFER, Kind.ROLLOVER_TRANSFER)


@operation()
def apply_batch(batch: Json, *, actor: Actor) -> list[Transaction]:
    """Create, update and delete transactions, all or none. Returns those created."""
    creations, updates = batch.get("transactionsToCreate", []), batch.get("transactionsToUpdate", [])
    deletions = batch.get("idsOfTransactionsToDelete", [])
    _check_ids(creations, updates, deletions)
    created = [Transaction.build(data) for data in creations]
    given = [*created, *(Transaction.build(data) for data in updates)]
    for transaction in given:
        _check_shape(transaction)

    payments = [each for each in created if each.kind in (Kind.PAYMENT, Kind.CREDIT)]
    paid, paid_lines = (
        {each.invoice_id for each in payments},
        {(each.invoice_id, each.invoice_line_id) for each in payments},
    )
    named = {*deletions, *(each.id for each in given), *(each.encumbrance_id for each in given)} - {None}
    affected = Q(id__in=named) | Q(kind=Kind.PENDING_PAYMENT, invoice_id__in=paid)
    affected |= Q(awaited__in=deletions) | Q(settled__in=deletions)
    touched = Transaction.objects.filter(affected)
    invoice_ids = {*(each.invoice_id for each in given), *touched.values_list("invoice_id", flat=True)}
    drawn_on = Q(id__in=touched.values("awaited")) | Q(id__in=touched.values("settled"))
    orders = _releases.lock_orders_of(affected | drawn_on)
    # Locked, so that none is approved between `_check_invoices` and the commit.
    invoices = Invoice.objects.filter(id__in=set(filter(None, invoice_ids))).locked()
    books = Books(
        (fund_id for each in given for fund_id in each.fund_ids),
        funds_of(affected | drawn_on) | orders.budgets | Q(fund__in=touched.values("to_fund")),
    )
    stored = {each.id: each for each in books.load(affected)}
    # Before any refusal that would tell of a hidden invoice.
    in_question = {each.invoice_id for each in (*given, *(stored[key] for key in named & stored.keys()))}
    check_units(Verb.READ, (each.unit_ids for each in invoices if each.id in in_question), actor)

    for transaction in created:
        if transaction.id in stored:
            raise BadRequest("transactionExists", f"The transaction {transaction.id} already exists.")
        books.add(_tidy(transaction, books))
    for data in updates:
        _update(_existing(stored, data["id"]), data, books)
    for each in deletions:
        _existing(stored, each)
    for transaction in stored.values():
        if transaction.id in deletions or (
            transaction.invoice_id in paid and _is_replaced(transaction, paid_lines)
        ):
            books.remove(transaction)
        elif transaction.encumbrance_id in deletions:
            unlink(transaction)
    _check_funds(created, [*given, *filter(None, (each.previous for each in stored.values()))], actor)
    _check_invoices(books, actor)
    _doubles.set_aside(books, deletions, actor)
    _releases.follow(orders, books, actor)
    books.save(actor=actor)
    return created


def _is_replaced(pending: Transaction, paid_lines: Collection[tuple[str | None, str | None]]) -> bool:
    """Paying an invoice ends its pending payments, but paying one line leaves those of other lines."""
    line_id = pending.invoice_line_id
    return pending.kind == Kind.PENDING_PAYMENT and (
        line_id is None or any((pending.invoice_id, each) in paid_lines for each in (line_id, None))
    )


def unlink(draw: Transaction) -> None:
    """Let go of an encumbrance that is being deleted, unless an approved invoice still waits on it."""
    if draw.kind == Kind.PENDING_PAYMENT and not draw.is_cancelled:
        message = f"The encumbrance {draw.encumbrance_id} cannot be deleted: an approved invoice draws on it."
        raise Invalid("deleteConnectedToInvoice", message, id=draw.encumbrance_id)
    draw.draw_on(None)


def create_one(data: Json, kind: Kind, *, actor: Actor) -> Transaction:
    """Make an allocation or a transfer."""
    actor.require(f"finance.{kind.lower()}s.item.post")
    transaction = Transaction.build(data)
    _expect(transaction, kind)
    return apply_batch({"transactionsToCreate": [transaction.content()]}, actor=actor)[0]


@operation()
def set_released(encumbrance_id: str, *, released: bool, actor: Actor) -> None:
    actor.require(f"finance.{'release' if released else 'unrelease'}-encumbrance.item.post")
    found = Transaction.objects.find(encumbrance_id)
    _expect(found, Kind.ENCUMBRANCE)
    _check_funds([], [found], actor)
    orders = _releases.lock_orders_of(Q(id=encumbrance_id))
    books = Books(found.fund_ids, orders.budgets)
    for encumbrance in books.load(Q(id=encumbrance_id)):
        if released != (encumbrance.status == EncumbranceStatus.RELEASED):
            encumbrance.set_status(EncumbranceStatus.RELEASED if released else EncumbranceStatus.UNRELEASED)
            _check_holding(encumbrance)
        elif released and not books.is_closed(encumbrance):
            # It now stays released even if its invoice is cancelled or its order reopened.
            encumbrance.released_by = ReleasedBy.STAFF.value
    _releases.follow(orders, books, actor)
    books.save(actor=actor)


def _check_holding(encumbrance: Transaction) -> None:
    """Nothing would release again what a closed or pending order took."""
    old = encumbrance.previous
    is_orders_own = encumbrance.document["source"] == "PoLine"
    if is_orders_own and old and encumbrance.order_status != "Open" and encumbrance.amount > old.amount:
        message = f"{encumbrance} cannot hold money while its order is {encumbrance.order_status}. Open that."
        raise Invalid("orderIsNotOpen", message, id=encumbrance.id)


def _check_invoices(books: Books, actor: Actor) -> None:
    """What an invoice has charged stays as its voucher states it. Only a voided charge may be deleted."""
    altered = [
        state
        for old, new in books.changes()
        if _history.charged(old) != _history.charged(new) and not (old and old.is_cancelled and new is None)
        for state in (old, new)
        if state and state.kind in DRAWS
    ]
    for invoice in Invoice.objects.filter(id__in={each.invoice_id for each in altered}).exclude(
        status__in=DRAFT
    )[:1]:
        message = (
            f"The invoice {invoice} is {invoice.status}. To change what it charges, edit, pay or cancel it."
        )
        raise Invalid("transactionBelongsToInvoice", message, invoiceId=invoice.id)
    unbacked = (
        _history.rewrite(
            each, f"No approved invoice stands behind this {each.kind.lower()} of {each.amount}."
        )
        for old, each in books.changes()
        if old is None and each and each.kind in DRAWS and each.amount
    )
    _history.check(chain(unbacked, _history.of_transactions(books)), actor)


def _expect(transaction: Transaction, kind: Kind) -> None:
    if transaction.kind != kind:
        message = f"This needs a transaction of the type {kind}, not {transaction.kind}."
        raise Invalid("invalidTransactionType", message, field="transactionType", expected=kind.name)


def _existing(stored: dict[str, Transaction], transaction_id: str) -> Transaction:
    if transaction_id not in stored:
        raise BadRequest("transactionNotFound", f"There is no transaction with the id {transaction_id}.")
    return stored[transaction_id]


def _check_ids(creations: Sequence[Json], updates: Sequence[Json], deletions: Sequence[str]) -> None:
    if not (creations or updates or deletions):
        raise BadRequest("emptyBatch", "The batch names nothing to create, update or delete.")
    ids = Counter(data.get("id") for data in (*creations, *updates))
    if None in ids:
        raise BadRequest("idIsRequiredInTransactions", "Every transaction in a batch needs an id.")
    for repeated in (each for each, count in ids.items() if count > 1):
        raise BadRequest("duplicateTransaction", f"The transaction {repeated} is in the batch twice.")


def _check_shape(transaction: Transaction) -> None:
    kind, amount = transaction.kind, transaction.amount
    source, target = transaction.from_fund_id, transaction.to_fund_id
    has_funds = {
        Kind.ALLOCATION: source or target,
        Kind.TRANSFER: source and target,
        Kind.ROLLOVER_TRANSFER: target,
        Kind.CREDIT: target,
    }
    if not has_funds.get(Kind(kind), source):
        raise Invalid("missingFundId", f"{transaction} lacks a fromFundId or toFundId that its type needs.")
    if kind == Kind.ALLOCATION and rounded(amount, transaction.currency) <= 0:
        message = (
            f"An allocation's amount must be more than 0, not {amount}. To take money out, use fromFundId."
        )
        raise BadRequest("allocationMustBePositive", message, field="amount", fieldName="amount")
    if kind in (Kind.PAYMENT, Kind.CREDIT) and amount < 0:
        message = f"{transaction} cannot have the negative amount {amount}."
        raise Invalid("paymentOrCreditHasNegativeAmount", message, id=transaction.id)
    if (kind == Kind.ENCUMBRANCE) != bool(transaction.order_id):
        raise BadRequest(
            "validationError", f"{transaction}: encumbrances, and only they, have `encumbrance`."
        )
    if kind in DRAWS and not transaction.invoice_id:
        raise BadRequest("validationError", f"{transaction} needs a sourceInvoiceId.")


def _tidy(transaction: Transaction, books: Books) -> Transaction:
    """Hold a given transaction to its budgets' currency, and to that currency's smallest unit."""
    for fund_id in transaction.fund_ids:
        budget = books.budgets.get((fund_id, transaction.fiscal_year_id))
        if budget and (currency := budget.fiscal_year.currency) != transaction.currency:
            message = (
                f"The fiscal year {budget.fiscal_year} is kept in {currency}, not {transaction.currency}."
            )
            raise Invalid("currencyMismatch", message, field="currency")
    for name in ("amount", "initial", *DRAWS.values()):
        if (amount := getattr(transaction, name)) is not None:
            setattr(transaction, name, rounded(amount, transaction.currency))
    if transaction.status == EncumbranceStatus.RELEASED:
        transaction.amount = ZERO
    return transaction


def _update(transaction: Transaction, data: Json, books: Books) -> None:
    old = transaction.previous
    assert old is not None
    if old.kind in _MOVES or data["transactionType"] != old.kind:
        message = f"{old} cannot be changed in this way. Put it right with another transaction."
        raise BadRequest("transactionNotEditable", message)
    transaction.revise(data)
    _tidy(transaction, books)
    if old.kind == Kind.ENCUMBRANCE:
        # Invoices move these sums, so a client's copy of them may be stale.
        drawn_meanwhile = any(getattr(transaction, total) != getattr(old, total) for total in DRAWS.values())
        for total in DRAWS.values():
            setattr(transaction, total, getattr(old, total))
        if transaction.status == EncumbranceStatus.PENDING != old.status:
            transaction.initial = ZERO
        if drawn_meanwhile or transaction.status != old.status:
            transaction.amount = transaction.amount_due
        _check_holding(transaction)
    elif old.is_cancelled:
        transaction.amount = ZERO
        transaction.document |= {
            "invoiceCancelled": True,
            "voidedAmount": old.document.get("voidedAmount", ZERO),
        }
    elif transaction.is_cancelled:
        transaction.amount, transaction.is_cancelled = old.amount, False
        transaction.void()


def _check_funds(created: Iterable[Transaction], touched: Iterable[Transaction], actor: Actor) -> None:
    funds = Fund.objects.by_id(fund_id for each in touched for fund_id in each.fund_ids)
    check_units(Verb.UPDATE, (fund.unit_ids for fund in funds.values()), actor)
    for move in created:
        source, target = funds.get(move.from_fund_id or ""), funds.get(move.to_fund_id or "")
        if move.amount < 0:
            source, target = target, source
        if move.kind in _MOVES and source and target and not _may_move(source, target):
            message = (
                f"Money may not move from {source} to {target}. See allocatedToIds and allocatedFromIds."
            )
            raise Invalid("allowableAllocationIdsMismatch", message)


def _may_move(source: Fund, target: Fund) -> bool:
    return target.id in (source.allocated_to or [target.id]) and source.id in (
        target.allocated_from or [source.id]
    )
