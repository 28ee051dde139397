from typing import Annotated

from pydantic import AfterValidator, Field, StringConstraints

from core.documents import Document, Id, Instant, Integer, Name, OpenDocument, OpenRecordDocument, Tags

Password = Annotated[str, StringConstraints(min_length=1, max_length=1000)]


class Address(OpenDocument):
    address_type_id: Id | None = None
    address_line1: str | None = None
    address_line2: str | None = None
    city: str | None = None
    region: str | None = None
    postal_code: str | None = None
    country_id: str | None = None
    primary_address: bool | None = None


class Personal(OpenDocument):
    last_name: str
    first_name: str | None = None
    middle_name: str | None = None
    email: str | None = None
    addresses: list[Address] = []


class UserDocument(OpenRecordDocument):
    username: Name | None = None
    barcode: Name | None = None
    active: bool = False
    type: str | None = None
    patron_group: Id | None = None
    external_system_id: str | None = None
    personal: Personal | None = None
    expiration_date: Instant | None = None
    tags: Tags | None = None


class PatronGroupDocument(OpenRecordDocument):
    group: Name
    desc: str | None = None
    expiration_offset_in_days: Integer | None = None


class AddressTypeDocument(OpenRecordDocument):
    address_type: Name
    desc: str | None = None


class GrantDocument(OpenRecordDocument):
    user_id: Id
    permissions: Annotated[
        list[Name], Field(max_length=10_000), AfterValidator(lambda names: list(dict.fromkeys(names)))
    ] = []


class HeldPermissions(Document):
    user_id: Id
    permissions: list[str | dict[str, str]]


class Account(Document):
    user: UserDocument
    permissions: HeldPermissions


class LoginRequest(OpenDocument):
    username: Name = Field(examples=["admin"])
    password: Password
    second_factor: Name | None = None


class PasswordChange(LoginRequest):
    new_password: Password


class Credentials(OpenDocument):
    user_id: Id | None = None
    username: Name | None = None
    password: Password


class TokenExpiry(Document):
    access_token_expiration: Instant
    refresh_token_expiration: Instant


class IssuedTokens(Document):
    okapi_token: str
    refresh_token: str
