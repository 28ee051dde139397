"""A profile says what a vendor's file leaves unsaid. It is Java properties, TOML, or kept under a name."""

import tomllib
from collections.abc import Sequence
from typing import IO, Any, Literal, Self, get_args

import javaproperties
from pydantic import field_validator

from core.documents import Document, Name, RecordDocument, validate
from core.errors import Invalid
from core.files.limits import MB, checked_size, unreadable
from core.files.text import Text, folded, tidy
from core.files.values import suggestion
from core.jsonio import Json
from core.money import Currency
from finance_bridge.vendors.documents import PaymentMethod
from orders.marc_import import places
from orders.marc_import.models import ImportProfile

DEFAULT_NAME = "default"
# What order-import-poc needs to reach FOLIO and to show its pages. These are dropped, passwords above all.
_CONNECTION_KEYS = ("okap", "tenant", "upload", "folioui")
_TABLES = ("fields", "defaults")


class Profile(Document):
    perm_location: Name | None = None
    perm_e_location: Name | None = None
    material_type: Name | None = None
    loan_type: Name | None = None
    note_type: Name = "General note"
    fiscal_year_code: Name | None = None
    text_for_electronic_resources: str | None = None
    object_code_required: bool = True

    currency: Currency | None = None
    prices_in_cents: bool = False
    decimal_mark: Literal[".", ","] | None = None
    day_first: bool | None = None

    order_type: Literal["One-Time", "Ongoing"] = "One-Time"
    workflow_status: Literal["Open", "Pending"] = "Open"
    approved: bool = True
    re_encumber: bool = False
    po_number_prefix: Name | None = None
    acquisition_unit: Name | None = None
    acquisition_method: Name = "Purchase"
    source: Literal["User", "API", "EDI", "MARC"] = "User"
    activated: bool = False
    instance_type: Name = "text"
    discovery_suppress: bool = False

    import_invoice: bool = False
    fail_if_no_invoice_data: bool = False
    payment_method: PaymentMethod | None = None
    batch_group: Name = "FOLIO"
    invoice_status: Literal["Open", "Reviewed"] = "Open"
    invoice_source: Literal["User", "API", "EDI", "MARC"] = "API"
    release_encumbrance: bool = True

    # By the names in `places.VALUES`: where a value is, and what it is when a record lacks it.
    fields: dict[str, str] = {}
    defaults: dict[str, str] = {}

    @field_validator("payment_method", mode="before")
    @classmethod
    def _in_any_case(cls, text: object) -> object:
        return next((each for each in get_args(PaymentMethod) if folded(each) == folded(str(text))), text)

    @field_validator(*_TABLES)
    @classmethod
    def _known_values(cls, table: dict[str, str]) -> dict[str, str]:
        names = {folded(h): name for name, each in places.VALUES.items() for h in (*each.headings, name)}
        for name in table:
            if folded(name) not in names:
                raise ValueError(f"no value is named {name!r}.{suggestion(name, places.VALUES)}".rstrip("."))
        return {names[folded(name)]: tidy(text).strip() for name, text in table.items()}

    @field_validator("fields")
    @classmethod
    def _known_places(cls, table: dict[str, str]) -> dict[str, str]:
        for name, text in table.items():
            if places.looks_like_subfields(text) and not places.names_subfields(text):
                raise ValueError(f"{name} must be a subfield such as 980$b, or a heading, not {text!r}")
        if table.get("title") == "":
            raise ValueError("the title cannot be left out")
        return table

    @classmethod
    def of(cls, settings: Json) -> Self:
        return cls.model_validate(validate(cls, settings))


class ProfileDocument(RecordDocument, Profile):
    name: Name


_KEYS = {folded(name): str(field.alias) for name, field in Profile.model_fields.items()}


def named_profile(name: str = "") -> Json:
    """The settings kept under a name or, without one, those of the profile `default`."""
    if found := ImportProfile.objects.filter(name__iexact=tidy(name) or DEFAULT_NAME).first():
        return dict(found.document)
    if name:
        known = ImportProfile.objects.values_list("name", flat=True)
        message = f"There is no profile {name[:200]!r}.{suggestion(name, known)}"
    else:
        message = f"Give a profile that names locations and a material type, or keep one as {DEFAULT_NAME!r}."
    raise Invalid("profileNotFound", message, field="profile")


def read_profile(file: IO[bytes], name: str, warnings: list[str]) -> Json:
    """The checked settings in a TOML or properties file."""
    checked_size(file, MB)
    text = "".join(Text(file, None, warnings).blocks())
    try:
        given = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        if name.lower().endswith(".toml"):
            raise unreadable(f"The profile is not valid TOML: {error}.") from None
        given = _properties(text)
    settings = {}
    for key, value in given.items():
        if known := _KEYS.get(folded(key)):
            settings[known] = tidy(value).strip() or None if isinstance(value, str) else value
        elif not any(part in folded(key) for part in _CONNECTION_KEYS):
            warnings.append(f"The profile's {tidy(key)[:60]!r} is not used.{suggestion(key, _KEYS.values())}")
    return validate(Profile, {key: value for key, value in settings.items() if value is not None})


def _properties(text: str) -> Json:
    """A table is written as `fields.fund = 980$h`, or under a `[fields]` line."""
    try:
        pairs: Sequence[tuple[str, str]] = javaproperties.loads(text, object_pairs_hook=list)
    except javaproperties.InvalidUEscapeError:
        raise unreadable(
            r"The profile has a stray \u. In a properties file, write a backslash twice."
        ) from None
    given: dict[str, Any] = {}
    tables: dict[str, Json] = {}
    section = ""
    for key, value in pairs:
        value = value.strip()
        if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
            value = value[1:-1]
        table, _, member = key.rpartition(".") if key.startswith(_TABLES) else (section, "", key)
        if key.startswith("["):
            section = key.strip("[]")
        elif table:
            tables.setdefault(table, {})[member] = value
        else:
            given[key] = value
    return given | tables
