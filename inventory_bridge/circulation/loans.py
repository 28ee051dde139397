"""Loans. Every change leaves a line of history, and anonymizing reaches that too."""

from collections.abc import Sequence

from core import store
from core.actors import Actor
from core.errors import Invalid
from core.ids import is_id
from core.jsonio import Json
from core.operations import operation
from inventory_bridge.circulation.models import OPEN_LOAN, Loan, LoanEvent


@operation()
def add_loan(data: Json, *, actor: Actor) -> Loan:
    return _save(Loan.build(data), actor)


@operation()
def put_loan(loan_id: str, data: Json, *, actor: Actor) -> None:
    """Replace a loan, or add it if the id is new."""
    _save(store.revised_or_new(Loan, loan_id, data), actor)


@operation()
def delete_loan(loan_id: str, *, actor: Actor) -> None:
    delete_loans([Loan.objects.find(loan_id, lock=True)], actor=actor)


def delete_loans(loans: Sequence[Loan], *, actor: Actor) -> None:
    store.save([_event("D", loan, action="deleted") for loan in loans], actor=actor)
    store.delete(loans, actor=actor)


def _save(loan: Loan, actor: Actor) -> Loan:
    kind = "I" if loan.is_new else "U"
    store.save([loan], actor=actor)
    store.save([_event(kind, loan)], actor=actor)
    return loan


def _event(kind: str, loan: Loan, **changes: str) -> LoanEvent:
    return LoanEvent.build({"operation": kind, "loan": loan.as_json() | changes})


@operation()
def anonymize_borrower(user_id: str) -> None:
    """Strip a borrower from their closed loans, and from the history of every loan that is not open."""
    if not is_id(user_id):
        message = f"userId must be a UUID, not {user_id[:100]!r}."
        raise Invalid("validationError", message, field="userId", userId=user_id[:100])
    _anonymize([loan.id for loan in Loan.objects.filter(status__iexact="Closed", user_id=user_id).locked()])
    history = LoanEvent.objects.filter(user_id=user_id)
    still_open = Loan.objects.filter(OPEN_LOAN, id__in=history.values("loan_id"))
    history.exclude(loan_id__in=still_open.values("id")).update(user_id=None)


@operation()
def anonymize_loans(loan_ids: Sequence[str]) -> Json:
    """Strip the borrower from those of the loans that are closed, and say why any other was left."""
    ids = list(dict.fromkeys(each.lower() for each in loan_ids if is_id(each)))
    if not ids:
        message = "loanIds must hold at least one UUID."
        raise Invalid("validationError", message, field="loanIds", loanIds=str(loan_ids)[:200])
    loans = Loan.objects.filter(id__in=ids).locked()
    kept = {loan.id for loan in loans if loan.status.lower() != "closed"}
    # A deleted loan counts too, since its history remains.
    done = [each for each in ids if each not in kept]
    _anonymize(done)
    skipped = {
        "invalidLoanIds": [each for each in loan_ids if not is_id(each)],
        "loanIsNotClosed": [each for each in ids if each in kept],
    }
    return {
        "anonymizedLoans": done,
        "notAnonymizedLoans": [{"reason": why, "loanIds": left} for why, left in skipped.items() if left],
    }


def _anonymize(ids: Sequence[str]) -> None:
    Loan.objects.filter(id__in=ids).update(user_id=None)
    LoanEvent.objects.filter(loan_id__in=ids).update(user_id=None)
