"""Naming a record, joining to it or adding it into a total is reading it."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from core.actors import ROLES
from core.staff import admin_url
from finance_bridge.models import Budget
from tests.client import Api, codes
from tests.orders.builders import LINES, ORDERS, queries_of
from tests.staff.pages import Staff

FUNDS, VENDORS = "/finance/funds", "/organizations/organizations"


@pytest.fixture
def hidden(api, library):
    """The members that hide a record from all but `api`."""
    return {"acqUnitIds": [library.add_unit(api, protectRead=True)]}


@pytest.fixture
def outsider(db):
    return Api.with_permissions("quire.all")


def ids(api, path, query):
    return [each["id"] for each in api.rows(path, query)]


def test_a_list_is_filtered_by_units_only_for_those_from_whom_one_hides_something(api, hidden, outsider):
    def is_filtered(client, path):
        with CaptureQueriesContext(connection) as sent:
            client.get(path)
        return any('"unit_ids" &&' in each["sql"] for each in sent)

    for path in (FUNDS, LINES):
        assert (is_filtered(api, path), is_filtered(outsider, path)) == (False, True), path


def test_a_join_needs_the_permission_for_what_it_joins(library):
    receiver = Api.with_permissions(ROLES["Receiver"])
    for query in (
        "budget.initialAllocation>1",
        "code=* not budget.initialAllocation>1",
        "cql.allRecords=1 sortBy ledger.name",
        "groupFundFY.budget.encumbered>0",
    ):
        assert codes(receiver.get(FUNDS, query=query, status=403)) == ["userHasNoPermission"], query
    assert ids(receiver, FUNDS, f"ledger.id=={library.ledger['id']}") == [library.fund["id"]]


def test_a_hidden_vendor_neither_finds_nor_sorts_its_orders(api, library, hidden):
    vendors = [library.add_vendor(taxId="5"), library.add_vendor(taxId="1", **hidden)]
    plain, secret = (library.order(library.line_body(), vendor=each["id"])["id"] for each in vendors)
    receiver, in_order = Api.with_permissions(ROLES["Receiver"]), "cql.allRecords=1 sortBy organization.taxId"

    assert ids(api, ORDERS, "organization.taxId==1") == [secret]
    assert ids(api, ORDERS, in_order) == [secret, plain]
    assert ids(receiver, ORDERS, in_order) == [plain, secret]
    assert ids(receiver, ORDERS, "organization.taxId==5") == [plain]
    assert ids(receiver, LINES, "purchaseOrder.organization.taxId==1") == []
    for guess in "12":
        assert ids(receiver, ORDERS, f"organization.taxId=={guess}") == []
        assert ids(receiver, ORDERS, f"poNumber=* not organization.taxId=={guess}") == [plain, secret]


def test_a_budget_with_units_of_its_own_is_in_no_join_or_report(api, library, hidden, outsider):
    api.edit(f"/finance/budgets/{library.budget()['id']}", **hidden)
    for path, query in (
        (FUNDS, "budget.initialAllocation>1"),
        ("/finance/ledgers", "fund.budget.initialAllocation>1"),
        ("/finance/finance-data", ""),
        ("/finance-storage/fiscal-year-hierarchy", ""),
    ):
        assert (len(api.rows(path, query)), len(outsider.rows(path, query))) == (1, 0), path


def test_a_staff_search_does_without_what_its_user_may_not_join(library):
    body = {"fund": {**library.fund, "name": "Zoology"}}
    library.api.put(f"{FUNDS}/{library.fund['id']}", body)

    def found(*permissions):
        staff = Staff.holding("finance.budgets.collection.get", *permissions)
        return [
            len(staff.get(admin_url(Budget), q=typed).context["cl"].result_list)
            for typed in ("zoo", library.fund["code"])
        ]

    assert (found(), found("finance.funds.collection.get")) == ([0, 1], [1, 1])


def test_totals_hold_only_the_budgets_that_their_reader_may_read(api, library, hidden, outsider):
    year, ledger = library.year["id"], library.ledger["id"]
    group = api.post("/finance/groups", {"name": "All", "code": "ALL", "status": "Active"})["id"]
    secret = library.add_fund(700, **hidden)
    for fund in (library.fund, secret):
        api.post(
            "/finance/group-fund-fiscal-years", {"groupId": group, "fundId": fund["id"], "fiscalYearId": year}
        )
    library.open_line(fundDistribution=[{"fundId": secret["id"], "value": 100}])

    def totals(reader):
        classes = reader.get(f"/finance/groups/{group}/expense-classes-totals", fiscalYearId=year)
        return [
            reader.get(f"/finance/fiscal-years/{year}", withFinancialSummary="true")["financialSummary"][
                "allocated"
            ],
            reader.get(f"/finance/ledgers/{ledger}", fiscalYear=year)["allocated"],
            reader.get("/finance/ledgers", fiscalYear=year)["ledgers"][0]["allocated"],
            reader.rows("/finance/group-fiscal-year-summaries")[0]["allocated"],
            classes["groupExpenseClassTotals"][0]["encumbered"],
        ]

    assert (totals(api), totals(outsider)) == ([1700] * 4 + [10], [1000] * 4 + [0])
    receiver = Api.with_permissions(ROLES["Receiver"], "finance.ledgers.item.get")
    assert "financialSummary" not in receiver.get(
        f"/finance/fiscal-years/{year}", withFinancialSummary="true"
    )
    assert "allocated" not in receiver.get(f"/finance/ledgers/{ledger}", fiscalYear=year)


def test_naming_a_hidden_record_is_refused_and_tells_nothing_of_it(api, library, hidden, outsider):
    vendor = library.add_vendor(name="Hush", status="Inactive", **hidden)["id"]
    named = {"name": "Hush", "code": "HUSH", **hidden}
    ledger = api.post("/finance/ledgers", {**library.ledger, "id": None, **named})["id"]
    group = api.post("/finance/groups", {**named, "status": "Active"})["id"]
    line = library.order(library.line_body(isPackage=True), **hidden)["poLines"][0]["id"]
    fund = {"name": "New", "code": "NEW", "fundStatus": "Active", "ledgerId": library.ledger["id"]}
    invoice = {"vendorInvoiceNo": "1", "invoiceDate": "2026-01-05", "currency": "USD", "source": "API"}
    invoice |= {"paymentMethod": "EFT", "status": "Open", "vendorId": library.vendor["id"]}
    billed = {
        "invoiceId": api.post("/invoice/invoices", invoice)["id"],
        "description": "A",
        "quantity": 1,
        "subTotal": 1,
    }

    for path, body in (
        (ORDERS, library.order_body(library.line_body(), status="Open", vendor=vendor)),
        (ORDERS, library.order_body(library.line_body(donorOrganizationIds=[vendor]))),
        (ORDERS, library.order_body(library.line_body(packagePoLineId=line))),
        ("/invoice/invoices", invoice | {"vendorId": vendor.upper()}),
        ("/invoice/invoice-lines", billed | {"poLineId": line}),
        (FUNDS, {"fund": fund | {"ledgerId": ledger}}),
        (FUNDS, {"fund": fund, "groupIds": [group]}),
        (FUNDS, {"fund": fund | {"allocatedToIds": [library.add_fund(**hidden)["id"]]}}),
    ):
        refusal = outsider.post(path, body, status=403)
        assert codes(refusal) == ["userNotAMemberOfTheAcq"], body
        assert "Hush" not in str(refusal)


def test_a_record_keeps_the_hidden_one_that_it_names_but_cannot_be_given_another(library, hidden, outsider):
    first, second = (library.add_vendor(**hidden)["id"] for _ in range(2))
    path = f"{ORDERS}/{library.order(library.line_body(), vendor=first)['id']}"
    outsider.edit(path, notes=["Seen"])
    outsider.edit(path, vendor=second, status=403)


def test_references_cost_the_same_for_one_line_as_for_many(library, hidden, outsider):
    def cost(count):
        lines = [
            library.line_body(titleOrPackage=f"{count} {n}", donorOrganizationIds=[library.vendor["id"]])
            for n in range(count)
        ]
        return queries_of(lambda: outsider.post(ORDERS, library.order_body(*lines)))

    assert cost(1) == cost(6)


def test_a_hidden_record_that_prevents_a_deletion_is_not_named(api, library, hidden, outsider):
    library.order(poNumber="HUSH1", **hidden)
    path = f"{VENDORS}/{library.vendor['id']}"
    assert "HUSH1" in str(api.delete(path, status=400))
    assert "HUSH1" not in str(outsider.delete(path, status=400))


def test_anyone_may_make_a_vendor_for_a_unit_that_they_are_not_in(hidden, outsider):
    vendor = outsider.post(VENDORS, {"name": "Theirs", "code": "T", "status": "Active", **hidden})
    outsider.get(f"{VENDORS}/{vendor['id']}", status=403)
