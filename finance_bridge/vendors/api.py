from collections import Counter
from dataclasses import replace
from typing import Any

from acqunits.protection import OwnUnits, UnitsOf, check_units
from core import access, store
from core.access import Reader
from core.actors import define_permission_set
from core.api import Call, Resource, Verb, endpoint
from core.audit.trail import AuditTrail
from core.documents import Document
from core.errors import BadRequest, Invalid, NotFound
from core.jsonio import Json
from core.operations import operation
from core.records import R
from finance_bridge.vendors import documents, models
from finance_bridge.vendors.models import InterfaceCredential, Organization, OrganizationType

define_permission_set("organizations.module.all", ["organizations.all"])
access.declare_references(
    Organization, "vendor", "vendorId", "accessProvider", "materialSupplier", "donorOrganizationIds"
)


def check_organization(organization: Organization) -> None:
    numbers = Counter(account["accountNo"] for account in organization.accounts)
    if repeated := sorted(number for number, count in numbers.items() if count > 1):
        message = f"Two accounts have the number {repeated[0]}. Give each account its own."
        raise Invalid("accountNumberMustBeUnique", message, field="accounts")
    types = set(organization.document.get("organizationTypes", ()))
    if unknown := sorted(types - OrganizationType.objects.by_id(types).keys()):
        message = f"There is no organization type with the id {unknown[0]}."
        raise BadRequest("referenceNotFound", message, field="organizationTypes")


def refuse_type_in_use(kind: OrganizationType) -> None:
    if Organization.objects.filter(document__organizationTypes__contains=[kind.id]).exists():
        raise BadRequest("recordInUse", f"The type {kind} cannot be deleted while an organization has it.")


def _store(name: str, model: type[R], document: type[Document], key: str, **options: Any) -> Resource[R]:
    return Resource(
        path=f"organizations-storage/{name}",
        permission_stem=f"organizations-storage.{name}",
        model=model,
        document=document,
        collection_key=key,
        **options,
    )


STORED_ORGANIZATIONS = _store(
    "organizations",
    Organization,
    documents.OrganizationDocument,
    "organizations",
    guard=OwnUnits("organizations", "organizationAcqUnitsNotFound", anyone_assigns=True, anyone_creates=True),
    before_save=check_organization,
)
ORGANIZATIONS = replace(
    STORED_ORGANIZATIONS, path="organizations/organizations", permission_stem="organizations.organizations"
)
STORED_BANKING_INFORMATION = _store(
    "banking-information",
    models.BankingInformation,
    documents.BankingInformationDocument,
    "bankingInformation",
    guard=UnitsOf("organization"),
)

CREDENTIALS = "organizations-storage/interfaces/{id}/credentials"
CREDENTIAL_PERMISSION = "organizations-storage.interfaces.credentials.item"
CREDENTIAL = documents.InterfaceCredentialDocument
access.declare(
    InterfaceCredential, to_read=[f"{CREDENTIAL_PERMISSION}.get"], to_edit=[f"{CREDENTIAL_PERMISSION}.put"]
)


def _credential(call: Call) -> InterfaceCredential:
    for credential in InterfaceCredential.objects.filter(interface=call.id):
        return credential
    raise NotFound("notFound", f"The interface {call.id} has no credentials.")


def _credential_body(call: Call) -> Json:
    if call.body["interfaceId"] != call.id:
        message = f"The interfaceId in the body is not the id in the path, {call.id}."
        raise BadRequest("idMismatch", message, field="interfaceId")
    return call.body


@endpoint("GET", CREDENTIALS, f"{CREDENTIAL_PERMISSION}.get", answer=CREDENTIAL)
def read_credential(call: Call) -> Json:
    """Read an interface's credentials"""
    return Reader(call.actor).without_private(InterfaceCredential, [_credential(call).as_json()])[0]


@endpoint(
    "POST", CREDENTIALS, f"{CREDENTIAL_PERMISSION}.post", body=CREDENTIAL, answer=CREDENTIAL, status=201
)
@operation()
def create_credential(call: Call) -> Json:
    """Give an interface credentials"""
    credential = InterfaceCredential.build(_credential_body(call))
    store.save([credential], actor=call.actor)
    return credential.as_json()


@endpoint("PUT", CREDENTIALS, f"{CREDENTIAL_PERMISSION}.put", body=CREDENTIAL, status=204)
@operation()
def update_credential(call: Call) -> None:
    """Replace an interface's credentials"""
    credential = InterfaceCredential.objects.find(_credential(call).id, lock=True)
    credential.revise(_credential_body(call))
    store.save([credential], actor=call.actor)


@endpoint("DELETE", CREDENTIALS, f"{CREDENTIAL_PERMISSION}.delete", status=204)
@operation()
def delete_credential(call: Call) -> None:
    """Delete an interface's credentials"""
    store.delete([_credential(call)], actor=call.actor)


ROUTES = [
    ORGANIZATIONS,
    STORED_ORGANIZATIONS,
    STORED_BANKING_INFORMATION,
    replace(
        STORED_BANKING_INFORMATION,
        path="organizations/banking-information",
        permission_stem="organizations.banking-information",
    ),
    _store(
        "organization-types",
        OrganizationType,
        documents.OrganizationTypeDocument,
        "organizationTypes",
        before_delete=refuse_type_in_use,
    ),
    _store("categories", models.Category, documents.CategoryDocument, "categories"),
    _store("contacts", models.Contact, documents.ContactDocument, "contacts"),
    _store("privileged-contacts", models.PrivilegedContact, documents.ContactDocument, "contacts"),
    _store("interfaces", models.Interface, documents.InterfaceDocument, "interfaces"),
    _store(
        "banking-account-types",
        models.BankingAccountType,
        documents.BankingAccountTypeDocument,
        "bankingAccountTypes",
    ),
    _store("settings", models.OrganizationSetting, documents.OrganizationSettingDocument, "settings"),
    read_credential,
    create_credential,
    update_credential,
    delete_credential,
    AuditTrail(
        model=Organization,
        name="organization",
        check=lambda snapshot, actor: check_units(Verb.READ, [snapshot["acqUnitIds"]], actor),
    ),
]
