"""The library's own records that a file names by code or by name."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from acqunits.models import Unit
from acqunits.protection import readable
from core.actors import Actor
from core.errors import Invalid
from core.files.lookup import Lookup
from core.locale.models import Locale
from core.notes.models import NoteType
from finance_bridge.invoices.models import BatchGroup
from finance_bridge.models import Budget, BudgetStatus, ExpenseClass, FiscalYear, Fund
from finance_bridge.vendors.models import Organization
from finance_bridge.years import Calendar
from inventory_bridge.models import (
    ContributorNameType,
    ContributorType,
    HoldingsNoteType,
    IdentifierType,
    InstanceType,
    LoanType,
    Location,
    MaterialType,
)
from orders.marc_import.profiles import Profile
from orders.models import AcquisitionMethod, Prefix
from orders.opening import ACTIVE

# The role of a contributor whose field does not give one.
_BOOK_PRODUCER = "bkp"


def _named(rows: QuerySet[Any], text: str, *attributes: str) -> Any:
    return Lookup(rows, *(attributes or ("name",))).get(text)


class Directory:
    """Read once for a run. What the profile names must exist, or the whole file is refused."""

    def __init__(self, profile: Profile, actor: Actor) -> None:
        self.profile = profile
        self.currency = profile.currency or Locale.current().currency
        self.vendors = Lookup(readable(Organization.objects.all(), actor), "code", noun="vendor")
        self.funds = Lookup(readable(Fund.objects.select_related("ledger"), actor), "code")
        self.locations = Lookup(Location.objects.all(), "name", "code")
        self.expense_classes = Lookup(ExpenseClass.objects.all(), "code", "name")
        self.identifier_types = Lookup(IdentifierType.objects.all(), "name")
        self._roles = Lookup(ContributorType.objects.all(), "code")

        def optional(rows: QuerySet[Any], text: str | None, *attributes: str) -> Any:
            return _named(rows, text, *attributes) if text else None

        for name in filter(None, (profile.perm_location, profile.perm_e_location)):
            self.locations.get(name)
        self.material_type = optional(MaterialType.objects.all(), profile.material_type)
        self.loan_type = optional(LoanType.objects.all(), profile.loan_type)
        self.year = optional(FiscalYear.objects.all(), profile.fiscal_year_code, "code")
        self.unit = optional(Unit.objects.filter(is_deleted=False), profile.acquisition_unit)
        self.prefix = optional(Prefix.objects.all(), profile.po_number_prefix)
        self.method = _named(AcquisitionMethod.objects.all(), profile.acquisition_method)
        self.instance_type = _named(InstanceType.objects.all(), profile.instance_type, "name", "code")
        self.batch_group = optional(BatchGroup.objects.all(), profile.batch_group * profile.import_invoice)
        self._calendar = Calendar()
        self._budgets = set(
            Budget.objects.filter(status=BudgetStatus.ACTIVE).values_list("fund", "fiscal_year")
        )

    @cached_property
    def note_type_id(self) -> str:
        return str(_named(NoteType.objects.all(), self.profile.note_type).id)

    @cached_property
    def person_type_id(self) -> str:
        return str(_named(ContributorNameType.objects.all(), "Personal name").id)

    @cached_property
    def bookplate_type_id(self) -> str:
        return str(_named(HoldingsNoteType.objects.all(), "Electronic bookplate").id)

    def role_id(self, codes: Iterable[str]) -> str | None:
        """A code may be given as the last part of its address at id.loc.gov."""
        found = (self._roles.find(code.rpartition("/")[2].strip(".,")) for code in (*codes, _BOOK_PRODUCER))
        return next((each.id for each in found if each), None)

    def vendor(self, code: str) -> Organization:
        vendor = self.vendors.get(code)
        if vendor.status != ACTIVE and self.profile.workflow_status == "Open":
            raise Invalid("vendorIsInactive", f"The vendor {vendor.code} is not active.")
        return vendor

    def fund(self, code: str) -> Fund:
        fund = self.funds.get(code)
        if self.profile.workflow_status == "Open":
            year = self._calendar.current_of(fund.ledger)
            if self.year and self.year.id != year.id:
                message = (
                    f"The fund {fund.code} is now in {year.code}, not in the profile's {self.year.code}."
                )
                raise Invalid("fiscalYearNotCurrent", f"{message} Correct or remove fiscalYearCode.")
            if (fund.id, year.id) not in self._budgets:
                message = f"The fund {fund.code} has no active budget in {year.code}."
                raise Invalid("budgetNotFoundForFiscalYear", message)
        return fund
