from django.db import models
from django.db.models.functions import Lower

from acqunits.models import UnitProtected
from core.jsonio import Json
from core.records import Record, Stored


class OrganizationStatus(models.TextChoices):
    ACTIVE = "Active"
    INACTIVE = "Inactive"
    PENDING = "Pending"


class Organization(UnitProtected):
    name = models.TextField()
    code = models.TextField()
    status = models.TextField(choices=OrganizationStatus, default=OrganizationStatus.ACTIVE)
    is_vendor = models.BooleanField("vendor", default=False)

    accounts = Stored[list[Json]]("accounts", [])

    columns = {
        "name": "name",
        "code": "code",
        "status": "status",
        "isVendor": "is_vendor",
        "acqUnitIds": "unit_ids",
    }
    relations = {"bankingInformation": "banking_information"}
    audit_kind = "organization"
    private = untold = ("edi.ediFtp.password",)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                Lower("code"),
                name="one_organization_per_code",
                violation_error_code="organizationCodeDuplicate",
                violation_error_message="Another organization already has the code {value}.",
            )
        ]


class OrganizationType(Record):
    name = models.TextField(unique=True)

    columns = {"name": "name"}


class Category(Record):
    """What an address, a telephone number or a contact is for."""

    value = models.TextField(unique=True)

    columns = {"value": "value"}

    class Meta:
        verbose_name_plural = "categories"

    def __str__(self) -> str:
        return self.value


class Contact(Record):
    pass


class PrivilegedContact(Record):
    """A donor's contact, kept apart because it needs its own permission."""


class Interface(Record):
    """A vendor's web site or service."""


class InterfaceCredential(Record):
    interface = models.OneToOneField(Interface, models.CASCADE, related_name="credential")

    columns = {"interfaceId": "interface_id"}
    private = ("username", "password")
    untold = ("password",)


class BankingAccountType(Record):
    name = models.TextField(unique=True)

    columns = {"name": "name"}


class BankingInformation(Record):
    organization = models.ForeignKey(Organization, models.CASCADE, related_name="banking_information")
    account_type = models.ForeignKey(BankingAccountType, models.PROTECT, null=True, blank=True)
    category = models.ForeignKey(Category, models.PROTECT, null=True, blank=True)

    columns = {
        "organizationId": "organization_id",
        "accountTypeId": "account_type_id",
        "categoryId": "category_id",
    }
    # The trail keeps these, since an auditor must be able to tell where a payment went.
    private = ("bankAccountNumber", "transitNumber")

    class Meta:
        verbose_name_plural = "banking information"


class OrganizationSetting(Record):
    key = models.TextField(unique=True)

    columns = {"key": "key"}

    def __str__(self) -> str:
        return self.key
