import re
from decimal import Decimal
from typing import IO

from config.sheets._rows import already_there, columns_for, is_active, load_rows
from core.api import Verb
from core.exchanges.routes import mailboxes
from core.files.loading import Load
from core.files.sheets import Row
from core.files.uploads import Uploads
from core.files.values import bad_value, read_code, read_count
from core.jsonio import Json, compact, pick
from core.money import is_currency
from finance_bridge.vendors.api import ORGANIZATIONS
from finance_bridge.vendors.models import Organization

_ADDRESS = {
    "addressLine1": ("Address", "Address 1", "Address line 1", "Street"),
    "addressLine2": ("Address 2", "Address line 2"),
    "city": ("City", "Town"),
    "stateRegion": ("State", "Region", "Province", "County"),
    "zipCode": ("Postcode", "Postal code", "Zip", "Zip code"),
    "country": ("Country",),
}
COLUMNS = columns_for(
    "Vendor",
    {
        **_ADDRESS,
        "email": ("Email", "E-mail", "Email address"),
        "phone": ("Phone", "Telephone", "Phone number"),
        "url": ("Website", "URL"),
        "account": ("Account number", "Account", "Customer number"),
        "erpCode": ("Accounting code", "ERP code"),
        "taxId": ("Tax ID", "VAT number"),
        "sanCode": ("SAN",),
        "currency": ("Currency",),
        "discount": ("Discount", "Discount %"),
        "claimingInterval": ("Claiming interval", "Days before claiming"),
    },
)


def import_vendors(file: IO[bytes], load: Load) -> None:
    load.actor.require(UPLOADS.permission)

    def add(row: Row, warnings: list[str]) -> str:
        if already_there(Organization, row, load.actor):
            return ""
        ORGANIZATIONS.create(_vendor(row), actor=load.actor)
        return "Added."

    load_rows(file, load, COLUMNS, add)


UPLOADS = Uploads(import_vendors, ORGANIZATIONS.permission(Verb.CREATE))


def _vendor(row: Row) -> Json:
    codes: Row = {
        key: read_code(row[key], "number")
        for key in ("erpCode", "taxId", "sanCode", "account", "phone")
        if key in row
    }
    vendor = pick(row, "code", "name", "description") | pick(codes, "erpCode", "taxId", "sanCode")
    vendor |= {"status": "Active" if is_active(row) else "Inactive", "isVendor": True}
    url, addresses = row.get("url"), mailboxes(row.get("email"))
    if any("@" not in each for each in addresses):
        raise bad_value("e-mail address", row["email"], "has no @")
    for key, entries in {
        "addresses": [pick(row, *_ADDRESS)],
        "emails": [{"value": each} for each in addresses],
        "phoneNumbers": [compact(phoneNumber=codes.get("phone"))],
        "urls": [compact(value=url and (url if "://" in url else f"https://{url}"))],
    }.items():
        vendor[key] = [each | {"isPrimary": not at} for at, each in enumerate(entries) if each]
    if number := codes.get("account"):
        vendor["accounts"] = [{"name": number, "accountNo": number, "accountStatus": "Active"}]
    if currency := row.get("currency", "").upper():
        if not is_currency(currency):
            raise bad_value("currency", row["currency"], "is not a code such as EUR")
        vendor["vendorCurrencies"] = [currency]
    if "claimingInterval" in row:
        vendor["claimingInterval"] = read_count(row["claimingInterval"], "claiming interval", 9999)
    if "discount" in row:
        vendor["discountPercent"] = _percent(row["discount"])
    return vendor


def _percent(text: str) -> Decimal:
    plain = text.removesuffix("%").strip().replace(",", ".")
    if not re.fullmatch(r"\d{1,3}(\.\d{1,15})?([Ee][+-]0\d)?", plain) or Decimal(plain) > 100:
        raise bad_value("discount", text, "is not a percentage from 0 to 100")
    if 0 < Decimal(plain) < 1 and "%" not in text:
        raise bad_value(
            "discount", text, "may be a fraction or a percentage. Write it as text, with a % sign"
        )
    return Decimal(plain)
