"""Entering, approving and paying can be given to different people."""

import pytest
from django.test import RequestFactory

from core.accounts.models import User
from core.actors import ROLES
from core.api import ANY_USER, PUBLIC
from core.api.routing import all_endpoints
from core.staff import admin_url
from core.staff.navigation import menu
from finance_bridge.invoices.models import Invoice
from orders.models import PurchaseOrder
from tests.client import Api
from tests.orders.builders import ORDERS, share
from tests.staff.pages import Staff


def test_one_enters_an_invoice_another_approves_it_and_a_third_pays(library):
    people = {
        role: Api.with_permissions(ROLES[role])
        for role in ("Invoice clerk", "Invoice approver", "Payer", "Bookkeeper")
    }
    clerk = people["Invoice clerk"]
    invoice = Staff(clerk).add(
        Invoice, vendorId=library.vendor["id"], vendorInvoiceNo="7", invoiceDate="2026-03-01"
    )
    line = {
        "description": "Postage",
        "quantity": 1,
        "subTotal": 3,
        "fundDistributions": [share(library.fund)],
    }
    clerk.post("/invoice/invoice-lines", {"invoiceId": invoice.id, **line})

    for status, entitled in (("Approved", "Invoice approver"), ("Paid", "Payer")):
        for role in sorted(people, key=lambda each: each == entitled):
            path = f"/invoice/invoices/{invoice.id}"
            people[role].put(
                path, people[role].get(path) | {"status": status}, status=204 if role == entitled else 403
            )
    assert library.budget()["expenditures"] == 3


def test_one_makes_an_order_and_another_approves_it(library):
    library.set("approvals", '{"isApprovalRequired": true}')
    clerk, approver = Api.with_permissions(ROLES["Order clerk"]), Staff.holding(ROLES["Order approver"])
    order = clerk.post(ORDERS, library.order_body(library.line_body()))["id"]
    approver.api.post(ORDERS, library.order_body(), status=403)
    clerk.edit(f"{ORDERS}/{order}", approved=True, status=403)

    approver.act(PurchaseOrder, "approve", order)
    clerk.edit(f"{ORDERS}/{order}", workflowStatus="Open")
    assert clerk.get(f"{ORDERS}/{order}")["approvedById"] == approver.api.user.id


def test_a_bookkeeper_keeps_bank_details_and_no_role_that_pays_does(library):
    path, details = "/organizations/banking-information", {"organizationId": library.vendor["id"]}
    bookkeeper = Api.with_permissions(ROLES["Bookkeeper"])

    bank = bookkeeper.post(path, {**details, "bankAccountNumber": "111"})

    assert bookkeeper.get(f"{path}/{bank['id']}")["bankAccountNumber"] == "111"
    for role in ("Finance", "Payer"):
        Api.with_permissions(ROLES[role]).post(path, details, status=403)


def test_an_auditor_may_only_read(db):
    auditor = Api.with_permissions(ROLES["Auditor"]).actor
    guarded = [each for each in all_endpoints() if each.permission not in (PUBLIC, ANY_USER)]
    assert {each.method for each in guarded if auditor.can(each.permission)} == {"GET"}


@pytest.mark.parametrize("role", ["Auditor", "Invoice clerk"])
def test_a_role_is_given_on_the_user_s_page_and_opens_all_that_its_menu_offers(api, role, demo_library):
    user = Staff(api).add(
        User, username="new", personal_lastName="New", **{f"roles_{role.title().replace(' ', '')}": "on"}
    )
    assert user.grant.permissions == [ROLES[role]]
    staff, request = Staff(Api(user)), RequestFactory().get("/admin/")
    request.user = user
    links = [item["link"] for group in menu(request) for item in group["items"]]
    assert admin_url(Invoice) in links
    for link in links:
        staff.get(link)
