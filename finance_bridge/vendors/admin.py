"""Staff pages of vendors."""

from django.contrib import admin

from acqunits.admin import UNITS_INPUT
from core.staff import Input, ResourceAdmin, Rows, Section
from finance_bridge.vendors.api import ORGANIZATIONS
from finance_bridge.vendors.models import Organization


@admin.register(Organization)
class OrganizationAdmin(ResourceAdmin):
    resource = ORGANIZATIONS
    title = "Vendors"
    menu = ("Set-up", "storefront", 1)
    list_display = ("name", "code", "status", "is_vendor")
    list_filter = ("status", "is_vendor")
    ordering = ("name",)
    search_help_text = "Name or code"
    searches = ('name all "{}*" or code=="{}*"',)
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
        Rows(
            "Addresses",
            "addresses",
            [Input("addressLine1", "Street"), "city", Input("zipCode", "Postcode"), "country"],
            "Add an address",
        ),
        Rows("Email", "emails", [Input("value", "Address"), "description"], "Add an email address"),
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
