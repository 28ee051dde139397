import pytest

from core.ids import new_id
from tests.client import codes
from tests.inventory_bridge.circulation.builders import LOANS, loan_body

HISTORY = "/loan-storage/loan-history"


def test_an_item_has_one_open_loan_and_any_number_of_closed_ones(api):
    item = new_id()
    closed = [api.post(LOANS, loan_body("Closed", itemId=item)) for _ in range(2)]
    api.post(LOANS, loan_body(itemId=item))

    assert codes(api.post(LOANS, loan_body("open", itemId=item), status=422)) == ["itemHasOpenLoan"]
    reopening = api.put(f"{LOANS}/{closed[0]['id']}", loan_body(itemId=item), status=422)
    assert reopening["errors"][0]["parameters"] == [{"key": "itemId", "value": item}]


def test_a_loan_is_open_by_default_and_then_needs_a_borrower(api):
    body = {**loan_body(), "status": None}
    assert api.post(LOANS, body)["status"] == {"name": "Open"}
    assert codes(api.post(LOANS, loan_body(userId=None), status=422)) == ["openLoanNeedsUser"]
    api.post(LOANS, loan_body("Closed", userId=None))


@pytest.mark.parametrize(
    ("name", "status"), [("loanDate", 400), ("returnDate", 400), ("dueDate", 422), ("userId", 422)]
)
def test_a_malformed_value_is_refused_by_name(api, name, status):
    assert name in api.post(LOANS, loan_body(**{name: "last week"}), status=status)["errors"][0]["message"]


def test_dates_keep_their_offset_and_compare_as_instants(api):
    early = api.post(LOANS, loan_body(loanDate="2026-03-01T12:00:00+09:00"))
    late = api.post(LOANS, loan_body(loanDate="2026-03-01T01:00:00-05:00"))

    assert early["loanDate"] == "2026-03-01T12:00:00+09:00"
    assert api.rows(LOANS, 'loanDate>"2026-03-01T05:00:00+01:00"') == [late]
    assert api.rows(LOANS, 'loanDate=="2026-03-01T03:00:00Z"') == [early]
    assert api.rows(LOANS, "cql.allRecords=1 sortBy loanDate/sort.descending") == [late, early]


def test_history_has_every_change_newest_first(api):
    path = f"{LOANS}/{new_id()}"
    api.put(path, loan_body())
    api.edit(path, action="renewed")
    api.delete(path)
    history = [(each["operation"], each["loan"]["action"]) for each in api.rows(HISTORY)]
    assert history == [("D", "deleted"), ("U", "renewed"), ("I", "checkedout")]


@pytest.fixture
def lent(api):
    """One borrower's returned and open loans, and someone else's returned loan."""
    user = new_id()
    returned, current = (api.post(LOANS, loan_body(userId=user)) for _ in range(2))
    api.put(f"{LOANS}/{returned['id']}", {**returned, "status": {"name": "Closed"}})
    return returned, current, api.post(LOANS, loan_body("Closed"))


def named_in(api):
    """The ids of the loans that still name a borrower, in the loans and in their history."""
    loans = {loan["id"] for loan in api.rows(LOANS) if "userId" in loan}
    return loans, {each["loan"]["id"] for each in api.rows(HISTORY) if "userId" in each["loan"]}


def test_anonymizing_a_borrower_spares_open_loans_and_other_people(api, lent):
    returned, current, other = lent
    deleted = api.post(LOANS, loan_body(userId=returned["userId"]))
    api.delete(f"{LOANS}/{deleted['id']}")
    api.post(f"{LOANS}/anonymize/{returned['userId']}", status=204)
    assert named_in(api) == ({current["id"], other["id"]},) * 2


def test_anonymizing_by_id_reports_what_it_left(api, lent):
    returned, current, other = lent
    answer = api.post("/anonymize-storage-loans", {"loanIds": [returned["id"], current["id"], "x"]})
    assert answer == {
        "anonymizedLoans": [returned["id"]],
        "notAnonymizedLoans": [
            {"reason": "invalidLoanIds", "loanIds": ["x"]},
            {"reason": "loanIsNotClosed", "loanIds": [current["id"]]},
        ],
    }
    assert named_in(api) == ({current["id"], other["id"]},) * 2


def test_anonymizing_needs_a_uuid(api):
    assert "userId" in api.post(f"{LOANS}/anonymize/nobody", status=422)["errors"][0]["message"]
    api.post("/anonymize-storage-loans", {"loanIds": ["x"]}, status=422)


def test_deleting_many_loans_needs_a_query(api, lent):
    api.delete(LOANS, status=400)
    api.delete(LOANS, query="status.name==Closed")
    assert api.rows(LOANS) == [lent[1]]
