from core.api import Call, Verb, endpoint
from core.jsonio import Json
from inventory_bridge.circulation import loans
from inventory_bridge.circulation.api.declaring import clearing, stored
from inventory_bridge.circulation.documents.loans import Anonymized, LoanDocument, LoanEventDocument, LoanIds
from inventory_bridge.circulation.models import Loan, LoanEvent

LOANS = stored(
    "loan-storage/loans",
    Loan,
    LoanDocument,
    "loans",
    creator=loans.add_loan,
    updater=loans.put_loan,
    deleter=loans.delete_loan,
)
HISTORY = stored(
    "loan-storage/loan-history",
    LoanEvent,
    LoanEventDocument,
    "loansHistory",
    permission_stem="circulation-storage.loans-history",
    verbs=[Verb.LIST],
    default_sort="createdDate/sort.descending",
)


@endpoint(
    "POST", "loan-storage/loans/anonymize/{user}", "circulation-storage.loans.anonymize.execute", status=204
)
def anonymize_borrower(call: Call) -> None:
    """Strip a borrower from their closed loans"""
    loans.anonymize_borrower(call.path["user"])


@endpoint("POST", "anonymize-storage-loans", "anonymize-storage-loans.post", body=LoanIds, answer=Anonymized)
def anonymize_loans(call: Call) -> Json:
    """Strip the borrowers from closed loans"""
    return loans.anonymize_loans(call.body["loanIds"])


ROUTES = [
    LOANS,
    HISTORY,
    clearing(LOANS, needs_query=True, delete=loans.delete_loans),
    anonymize_borrower,
    anonymize_loans,
]
