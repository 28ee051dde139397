"""The people at a vendor, on its staff page."""

from typing import Any
from uuid import uuid5

from django.http import HttpRequest

from core.actors import Actor
from core.api import Resource, Verb
from core.errors import Conflict
from core.jsonio import Json, pick
from core.operations import operation
from core.staff import Action, Input, Table, actor_of
from core.staff.inputs import FormId
from finance_bridge.vendors.api import ORGANIZATIONS, ROUTES
from finance_bridge.vendors.documents import ContactDocument
from finance_bridge.vendors.models import Contact, Organization

_CONTACTS: Resource[Any] = next(
    each for each in ROUTES if isinstance(each, Resource) and each.model is Contact
)


def _ids(vendor: Organization) -> list[str]:
    return list(vendor.document.get("contacts", ()))


def _people(vendor: Organization) -> list[Contact]:
    return list(Contact.objects.filter(id__in=_ids(vendor)).order_by("created_at"))


def _name(contact: Contact) -> str:
    return f"{contact.document['firstName']} {contact.document['lastName']}"


def table(request: HttpRequest, vendor: Organization) -> Table | None:
    if not actor_of(request).can(_CONTACTS.permission(Verb.LIST)):
        return None
    rows = [
        (
            _name(each) + (" (inactive)" if each.document.get("inactive") else ""),
            ", ".join(email["value"] for email in each.document.get("emails", ())),
            ", ".join(phone["phoneNumber"] for phone in each.document.get("phoneNumbers", ())),
            each.document.get("notes"),
        )
        for each in _people(vendor)
    ]
    return Table("Contacts", ("Name", "Email", "Telephone", "Notes"), rows)


@operation()
def _add(vendor: Organization, answers: Json, actor: Actor) -> None:
    vendor = Organization.objects.find(vendor.id, lock=True)
    if (contact_id := str(uuid5(answers["form"], vendor.id))) in _ids(vendor):
        raise Conflict("alreadySaved", "This form has already been saved.")
    contact = pick(answers, "firstName", "lastName", "notes") | {
        "id": contact_id,
        "emails": [{"value": answers["email"]}] if "email" in answers else [],
        "phoneNumbers": [{"phoneNumber": answers["telephone"]}] if "telephone" in answers else [],
    }
    _CONTACTS.create(contact, actor=actor)
    ORGANIZATIONS.update(vendor.id, vendor.as_json() | {"contacts": [*_ids(vendor), contact_id]}, actor=actor)


@operation()
def _remove(vendor: Organization, answers: Json, actor: Actor) -> None:
    """The contact's own record stays, since another organization may name it."""
    vendor = Organization.objects.find(vendor.id, lock=True)
    kept = [each for each in _ids(vendor) if each != answers["contact"]]
    ORGANIZATIONS.update(vendor.id, vendor.as_json() | {"contacts": kept}, actor=actor)


ADD = Action(
    name="add-contact",
    label="Add a contact",
    done="Added a contact to",
    permissions=[ORGANIZATIONS.permission(Verb.UPDATE), _CONTACTS.permission(Verb.CREATE)],
    shape=ContactDocument,
    inputs=["firstName", "lastName", "email", "telephone", "notes", Input("form", field=FormId)],
    run=_add,
)
REMOVE = Action(
    name="remove-contact",
    label="Remove a contact",
    done="Removed a contact from",
    permissions=[ORGANIZATIONS.permission(Verb.UPDATE), _CONTACTS.permission(Verb.LIST)],
    applies_to=lambda vendor: bool(_ids(vendor)),
    further_inputs=lambda vendor: [
        Input("contact", choices=[(each.id, _name(each)) for each in _people(vendor)], required=True)
    ],
    run=_remove,
)
