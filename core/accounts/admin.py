"""Staff pages of users, with their passwords and roles."""

from collections.abc import Sequence
from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest

from core.accounts import _codes, _second_factor
from core.accounts.api import users
from core.accounts.models import AddressType, Grant, PatronGroup, User
from core.accounts.privilege import set_password
from core.actors import ROLE_HELP, ROLES, Actor
from core.api import Resource, Verb
from core.jsonio import Json
from core.operations import operation
from core.records import Record
from core.staff import Action, Input, ResourceAdmin, Rows, Section, actor_of


def _held(user: User) -> list[str]:
    grant = getattr(user, "grant", None)
    return grant.permissions if grant else []


def _key(role: str) -> str:
    """A role's name in the form."""
    return role.title().replace(" ", "")


_REMOVE_FACTOR = Action(
    name="remove-second-factor",
    label="Remove second factor",
    done="Removed the second factor of",
    question="Remove the second factor, so that the password alone lets this user in?",
    permissions=["login.item.post"],
    applies_to=_codes.has_factor,
    run=lambda user, answers, actor: _second_factor.remove(user, actor=actor),
    is_dangerous=True,
)


@admin.register(User)
class UserAdmin(ResourceAdmin):
    resource = users.USERS
    menu = ("Set-up", "person", 11)
    record_actions = (_REMOVE_FACTOR,)
    list_display = ("__str__", "name", "roles", "is_active")
    list_filter = ("is_active",)
    list_select_related = ("grant",)
    ordering = ("username",)
    search_help_text = "Username, surname or barcode"
    searches = ('username=="{}*"', 'personal.lastName=="{}*"', 'barcode=="{}"')

    @admin.display
    def name(self, user: User) -> str:
        personal = user.document.get("personal", {})
        return " ".join(filter(None, map(personal.get, ("firstName", "lastName"))))

    @admin.display
    def roles(self, user: User) -> str:
        return ", ".join(label for label, name in ROLES.items() if name in _held(user))

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """The right to list users is enough to choose one in a form, but not to open these pages."""
        return self.can(request, Verb.LIST) and self.can(request, Verb.READ)

    def get_list_display(self, request: HttpRequest) -> Any:
        return [each for each in self.list_display if each != "roles" or _may_see_roles(request)]

    def get_layout(self, request: HttpRequest, record: Any) -> Sequence[Section | Rows]:
        login: list[Input | str] = [
            "username",
            Input("password", help="Leave it empty to keep it" if record else "", is_secret=True),
            Input("active", default=True),
            Input("expirationDate", "Expires"),
        ]
        person: list[Input | str] = [
            "personal.firstName",
            Input("personal.lastName", blamed_for=["personal"]),
            "personal.email",
            "barcode",
            "patronGroup",
        ]
        roles = Section(
            "Roles",
            [
                Input(f"roles.{_key(label)}", label, ROLE_HELP.get(label, ""), field=forms.BooleanField)
                for label in ROLES
            ],
        )
        addresses = [Input("addressTypeId", "Type", refers_to=AddressType), Input("addressLine1", "Address")]
        return [
            Section("Login", login),
            *([roles] if _may_see_roles(request) else []),
            Section("Person", person),
            Rows("Addresses for routing slips", "personal.addresses", addresses, "Add an address"),
        ]

    def document_of(self, record: User) -> Json:
        return record.as_json() | {
            "roles": {_key(label): name in _held(record) for label, name in ROLES.items()}
        }

    def state_of(self, record: User) -> str:
        return f"{super().state_of(record)} {[name in _held(record) for name in ROLES.values()]}"

    def facts(self, request: HttpRequest, record: User) -> Sequence[tuple[str, object]]:
        others = sorted({*_held(record)} - {*ROLES.values()}) if _may_see_roles(request) else []
        return [
            ("Further permissions", ", ".join(others)),
            ("Second factor", "On" if _codes.has_factor(record) else ""),
            (
                "Campus account",
                "Sets the roles at each sign-in" if hasattr(record, "campus_identity") else "",
            ),
        ]

    @operation()
    def create(self, request: HttpRequest, payload: Json) -> Record:
        password, roles = payload.pop("password", None), payload.pop("roles", {})
        user = users.USERS.create(payload, actor=actor_of(request))
        _set_access(user, password, roles, actor_of(request))
        return user

    def update(self, request: HttpRequest, record: User, payload: Json) -> None:
        password, roles = payload.pop("password", None), payload.pop("roles")
        with operation():
            super().update(request, record, payload)
            _set_access(record, password, roles, actor_of(request))
        if password and record == request.user:
            update_session_auth_hash(request, User.objects.find(record.id))


def _may_see_roles(request: HttpRequest) -> bool:
    return actor_of(request).can(users.GRANTS.permission(Verb.LIST))


def _set_access(user: User, password: str | None, roles: dict[str, bool], actor: Actor) -> None:
    if password:
        set_password(user.id, password, actor=actor)
    grant = Grant.objects.filter(user=user).first()
    held = grant.permissions if grant else []
    wanted = [name for name in held if name not in ROLES.values()]
    wanted += [name for label, name in ROLES.items() if roles.get(_key(label))]
    if {*wanted} == {*held}:
        return
    if grant:
        users.GRANTS.update(grant.id, grant.as_json() | {"permissions": wanted}, actor=actor)
    else:
        users.GRANTS.create({"userId": user.id, "permissions": wanted}, actor=actor)


@admin.register(PatronGroup)
class PatronGroupAdmin(ResourceAdmin):
    resource: ClassVar[Resource[Any]] = users.GROUPS
    menu = ("Lists", "diversity_3", 40)
    layout = (Section("", [Input("group", "Name"), Input("desc", "Description")]),)
    list_display = ("name",)
    searches = ('group all "{}*"',)
    ordering = ("name",)


@admin.register(AddressType)
class AddressTypeAdmin(PatronGroupAdmin):
    resource = users.ADDRESS_TYPES
    menu = ("Lists", "home", 41)
    layout = (Section("", [Input("addressType", "Name"), Input("desc", "Description")]),)
    searches = ('addressType all "{}*"',)
