"""Loading users in bulk from another system, which knows each by its `externalSystemId`."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Q
from django.db.models.functions import Lower

from config.clients.models import Department
from core import jsonio, store
from core.accounts.documents import Address, UserDocument
from core.accounts.documents import Personal as StoredPersonal
from core.accounts.logins import end_if_shut_out
from core.accounts.models import AddressType, Grant, PatronGroup, User
from core.accounts.privilege import UserGuard
from core.actors import Actor
from core.api import Verb
from core.cql.sql import condition, text_at
from core.documents import Name, OpenDocument, validate
from core.errors import Invalid, Refusal
from core.ids import is_id
from core.jsonio import Json
from core.operations import lock_names, operation
from core.records import Record
from inventory_bridge.circulation.documents.stores import RequestPreferenceDocument
from inventory_bridge.circulation.models import RequestPreference

_CONTACT_TYPES = {"mail": "001", "email": "002", "text": "003", "phone": "004", "mobile": "005"}


class _Address(Address):
    address_type_id: Name | None = None


class _Personal(StoredPersonal):
    addresses: list[_Address] | None = None  # type: ignore[assignment]
    preferred_contact_type_id: str | None = None


class _Preference(OpenDocument):
    default_delivery_address_type_id: Name | None = None


class _Incoming(OpenDocument):
    """A user who names other records by their names."""

    username: Name
    external_system_id: Name
    patron_group: Name | None = None
    departments: list[Name] | None = None
    personal: _Personal | None = None
    request_preference: _Preference | None = None


class _Names:
    """The ids of one kind of record, by name or by id."""

    def __init__(self, model: type[Record]) -> None:
        self.noun = model._meta.verbose_name
        self.ids: dict[str, str] = {
            key: each.id for each in model.objects.all() for key in (each.id, str(each).casefold())
        }

    def __call__(self, name: str) -> str:
        if found := self.ids.get(name.casefold()):
            return found
        raise Invalid("referenceNotFound", f"There is no {self.noun} named {name!r}.")

    def resolve(self, document: Json, member: str) -> None:
        if member in document:
            document[member] = self(document[member])


class _Batch:
    """Decides each user in memory. Nothing is written until all are decided."""

    def __init__(self, body: Json, actor: Actor) -> None:
        self.actor, self.merges = actor, body["updateOnlyPresentFields"]
        self.prefix = f"{body['sourceType']}_" if body.get("sourceType") else ""
        self.group, self.address_type, self.department = map(_Names, (PatronGroup, AddressType, Department))

        def sent(member: str) -> list[str]:
            return [str(each[member]) for each in body["users"] if member in each]

        self.external_ids = [self.prefix + each for each in sent("externalSystemId")]
        known = User.objects.filter(
            condition("{0} = ANY({1})", text_at("externalSystemId"), self.external_ids)
        )
        self.known = {each.document["externalSystemId"]: each for each in known.locked()}
        rivals = User.objects.alias(lowered=Lower("username")).filter(
            Q(lowered__in=[each.lower() for each in sent("username")])
            | Q(barcode__in=sent("barcode"))
            | Q(id__in=list(filter(is_id, sent("id"))))
        )
        self.holders: dict[tuple[str, str], User] = {
            key: each for each in rivals for key in _unique_keys(each)
        }
        self.with_permissions = set(Grant.objects.values_list("user_id", flat=True))
        preferences: Any = RequestPreference.objects.filter(
            user_id__in=[each.id for each in self.known.values()]
        )
        self.preferences = {each.user_id: each for each in preferences.locked()}
        self.users: dict[str, User] = {}
        self.preferred: list[Record] = []
        self.unpreferred: list[Record] = []

    def add(self, sent: Json) -> None:
        data = self._with_ids(validate(_Incoming, sent))
        external_id, wishes = data["externalSystemId"], data.pop("requestPreference", None)
        if external_id in self.users:
            raise Invalid("notUnique", "An earlier user in this batch has the same externalSystemId.")
        if user := self.known.get(external_id):
            data = _merged((user.previous or user).content(), data) if self.merges else data
            user.revise_if_changed(validate(UserDocument, data))
            self._guard(user)
        else:
            user = User.build(validate(UserDocument, data))
        for member, value in (keys := _unique_keys(user)):
            holder = self.holders.get((member, value))
            if holder and (user.is_new or holder.id != user.id):
                raise Invalid("notUnique", f"Another user has the {member} {value}.")
        self._prefer(user, wishes)
        self.holders.update(dict.fromkeys(keys, user))
        self.users[external_id] = user

    def _with_ids(self, data: Json) -> Json:
        data["externalSystemId"] = self.prefix + data["externalSystemId"]
        self.group.resolve(data, "patronGroup")
        if "departments" in data:
            data["departments"] = list(map(self.department, data["departments"]))
        personal = data.get("personal", {})
        for address in personal.get("addresses", ()):
            self.address_type.resolve(address, "addressTypeId")
        self.address_type.resolve(data.get("requestPreference", {}), "defaultDeliveryAddressTypeId")
        if contact := personal.get("preferredContactTypeId"):
            personal["preferredContactTypeId"] = _CONTACT_TYPES.get(contact.lower(), contact)
        return data

    def _guard(self, user: User) -> None:
        if user.id in self.with_permissions:
            UserGuard().check(Verb.UPDATE, user, self.actor)

    def _prefer(self, user: User, wishes: Json | None) -> None:
        stored = self.preferences.get(user.id)
        if wishes is not None:
            data = validate(RequestPreferenceDocument, wishes | {"userId": user.id})
            data.pop("id", None)
            if stored:
                stored.revise_if_changed(data)
            self.preferred.append(stored or RequestPreference.build(data))
        elif stored and not self.merges:
            self.unpreferred.append(stored)

    def deactivated(self) -> list[User]:
        """The source's other users. Those whom the actor may not change stay as they are."""
        of_source = "starts_with({0}, {1}) AND {0} <> '' AND {0} <> ALL({2})"
        missing = condition(of_source, text_at("externalSystemId"), self.prefix, self.external_ids)
        users = []
        for user in User.objects.filter(missing, is_active=True).locked():
            user.is_active, user.version = False, user.version + 1
            try:
                self._guard(user)
            except Refusal:
                continue
            users.append(user)
        return users


def _unique_keys(user: User) -> list[tuple[str, str]]:
    keys = {"id": user.id, "username": (user.username or "").lower(), "barcode": user.barcode}
    return [(member, value) for member, value in keys.items() if value]


def _merged(stored: Json, sent: Json) -> Json:
    """What was not sent stays, and so does an address of a type that was not sent."""
    if "personal" not in sent:
        return stored | sent
    before, addresses = stored.get("personal", {}), sent["personal"].get("addresses", [])
    types = {each.get("addressTypeId") for each in addresses}
    kept = [each for each in before.get("addresses", ()) if each.get("addressTypeId") not in types]
    return stored | sent | {"personal": before | sent["personal"] | {"addresses": kept + addresses}}


def _include(departments: Sequence[Json], actor: Actor) -> None:
    """A known code gives its department the name that was sent. An unknown name is a new department."""
    known = Department.objects.all().locked()
    by_code, names = {each.code: each for each in known}, {each.name for each in known}
    for data in departments:
        name = data["name"]
        if name not in names:
            code = data.get("code") or name.upper().replace(" ", "_")
            by_code.setdefault(code, Department.build(jsonio.pick(data, "id"), code=code)).name = name
            names.add(name)
    store.save(by_code.values(), actor=actor)


@operation()
def import_users(body: Json, *, actor: Actor) -> Json:
    lock_names("user-import")
    _include(body.get("included", {}).get("departments", ()), actor)
    batch, failed = _Batch(body, actor), []
    for sent in body["users"]:
        try:
            batch.add(sent)
        except Refusal as refusal:
            named = {member: str(sent.get(member, ""))[:500] for member in ("username", "externalSystemId")}
            failed.append(named | {"errorMessage": str(refusal)})
    users = list(batch.users.values())
    created, message = sum(each.is_new for each in users), f"Users loaded: {len(users)}."
    gone = []
    if body["deactivateMissingUsers"]:
        gone = batch.deactivated() if users and not failed else []
        message += f" Deactivated: {len(gone)}." if users and not failed else " None was deactivated."
    for user in (*users, *gone):
        end_if_shut_out(user)
    store.save([*users, *gone, *batch.preferred], actor=actor)
    store.delete(batch.unpreferred, actor=actor)
    return {
        "message": message,
        "createdRecords": created,
        "updatedRecords": len(users) - created,
        "failedRecords": len(failed),
        "failedUsers": failed,
        "totalRecords": len(body["users"]),
    }
