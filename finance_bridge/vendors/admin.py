"""Staff pages of vendors."""

from collections.abc import Sequence
from typing import get_args

from django.contrib import admin
from django.dispatch import Signal
from django.http import HttpRequest

from acqunits.admin import UNITS_INPUT
from core.staff import TOP, Input, ResourceAdmin, Rows, Section, Table
from finance_bridge.vendors import _contacts
from finance_bridge.vendors.api import ORGANIZATIONS
from finance_bridge.vendors.documents import PaymentMethod
from finance_bridge.vendors.models import Organization

# Sent with `request` and `vendor`. A layer above answers with a `Table`, if the user may see its records.
vendor_tables_wanted = Signal()
# How many orders or invoices such a table shows.
LATEST = 10


@admin.register(Organization)
class OrganizationAdmin(ResourceAdmin):
    resource = ORGANIZATIONS
    title = "Vendors"
    menu = (TOP, "storefront", 2)
    add_from_picker = "Add vendor"
    list_display = ("name", "code", "status", "is_vendor")
    list_filter = ("status", "is_vendor")
    ordering = ("name",)
    search_help_text = "Name or code"
    searches = ('name all "{}*" or code=="{}*"',)
    record_actions = (_contacts.ADD, _contacts.REMOVE)
    layout = (
        Section(
            "Organization",
            [
                "name",
                "code",
                Input("status", default="Active"),
                Input("isVendor", "Vendor", default=True),
                Input("erpCode", "Accounting code"),
                Input("claimingInterval", "Days until a piece is late", "Counted from opening its order"),
                UNITS_INPUT,
                Input("description", is_long=True),
            ],
        ),
        Section(
            "Terms",
            [
                Input("discountPercent", "Discount, in percent", "New order lines start with it"),
                Input("vendorCurrencies", "Currencies", "One code to a line, such as EUR"),
                Input("paymentMethod", choices=[(each, each) for each in get_args(PaymentMethod)]),
            ],
        ),
        Rows(
            "Addresses",
            "addresses",
            [Input("addressLine1", "Street"), "city", Input("zipCode", "Postcode"), "country"],
            "Add an address",
        ),
        Rows("Email", "emails", [Input("value", "Address"), "description"], "Add an email address"),
        Rows("Telephone", "phoneNumbers", [Input("phoneNumber", "Number"), "type"], "Add a number"),
        Rows(
            "Accounts",
            "accounts",
            [
                *("name", Input("accountNo", "Number"), "paymentMethod"),
                Input("accountStatus", "Status", default="Active"),
            ],
            "Add an account",
        ),
    )

    def tables(self, request: HttpRequest, record: Organization) -> Sequence[Table]:
        answers = vendor_tables_wanted.send(Organization, request=request, vendor=record)
        found = [_contacts.table(request, record), *(table for _, table in answers)]
        # Only the first stands above the form: that of the orders, which has the button to invoice them.
        return sorted((each for each in found if isinstance(each, Table)), key=lambda each: -len(each.links))
