"""Staff pages for importing orders."""

from collections.abc import Mapping
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.text import capfirst

from core.actors import Actor
from core.documents import validate
from core.files.admin import UploadPage, offer
from core.files.pairing import Pairing
from core.jsonio import Json, compact
from core.staff import Input, ResourceAdmin, Section
from finance_bridge.vendors.models import Organization
from orders.marc_import import places
from orders.marc_import.api import PROFILES
from orders.marc_import.models import ImportProfile
from orders.marc_import.profiles import DEFAULT_NAME, Profile, named_profile
from orders.marc_import.services import UPLOADS


def _profile(answers: Json) -> Json:
    name = ImportProfile.objects.find(answers["profile"]).name if "profile" in answers else ""
    return {"profile": named_profile(name), "vendor": answers.get("vendor", "")}


def _paired(options: Json, headings: Mapping[str, str], name: str, actor: Actor) -> Json:
    # Punctuation does not count in a heading, so quotation marks keep "2026 price" from being a subfield.
    quoted = {
        value: f'"{text}"' if places.looks_like_subfields(text) else text for value, text in headings.items()
    }
    profile = validate(
        Profile, options["profile"] | {"fields": options["profile"].get("fields", {}) | quoted}
    )
    if name:
        PROFILES.create(profile | {"name": name}, actor=actor)
    return options | {"profile": profile}


offer(
    UploadPage(
        slug="orders",
        title="Import orders",
        icon="upload_file",
        formats="MARC in any usual form, an EDIFACT quote, or titles as CSV, TSV, xlsx, xls or ods",
        uploads=UPLOADS,
        inputs=[
            Input("profile", help=f"Leave it empty to use “{DEFAULT_NAME}”", refers_to=ImportProfile),
            Input("vendor", help="Leave it empty if the file tells", refers_to=Organization),
        ],
        options=_profile,
        pairing=Pairing(
            labels={name: capfirst(each.label) for name, each in places.VALUES.items()},
            columns=lambda options: places.columns(Profile.of(options["profile"]).fields),
            apply=_paired,
        ),
    )
)


@admin.register(ImportProfile)
class ProfileAdmin(ResourceAdmin):
    resource = PROFILES
    menu = ("Files", "rule_settings", 4)
    list_display = ("name",)
    ordering = ("name",)
    layout = (
        Section(
            "Profile",
            [
                Input("name", help=f"The one named “{DEFAULT_NAME}” is used unless another is chosen"),
                Input("permLocation", "Location of print", "Its name or code"),
                Input("permELocation", "Location of electronic copies", "Its name or code"),
                Input("materialType", help="Its name, such as book"),
                "loanType",
                Input("fiscalYearCode", "Fiscal year", "Leave it empty for the current one"),
                "objectCodeRequired",
            ],
        ),
        Section(
            "Orders",
            [
                "orderType",
                Input("workflowStatus", "Status"),
                Input("poNumberPrefix", "PO number prefix"),
                "acquisitionUnit",
                "acquisitionMethod",
                "noteType",
                "textForElectronicResources",
                "approved",
                Input("reEncumber", "Encumber again next year"),
            ],
        ),
        Section(
            "Numbers",
            ["currency", "decimalMark", "pricesInCents", Input("dayFirst", "Dates have the day first")],
        ),
        Section(
            "Invoices",
            ["paymentMethod", "batchGroup", "invoiceStatus", "importInvoice", "failIfNoInvoiceData"],
        ),
        Section(
            "Values that are elsewhere: give a subfield such as 980$h, or a heading",
            [
                Input(f"fields.{name}", capfirst(each.label), each.subfield and f"Usually {each.subfield}")
                for name, each in places.VALUES.items()
            ],
        ),
        Section(
            "Values for records that have none",
            [
                Input(f"defaults.{name}")
                for name in ("vendor", "fund", "quantity", "expenseClass", "selector")
            ],
        ),
    )

    def new_document(self, request: HttpRequest) -> dict[str, Any]:
        return compact(name=None if ImportProfile.objects.exists() else DEFAULT_NAME)
