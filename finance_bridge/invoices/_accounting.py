"""Whether a new invoice goes to the accounts office, and under which code."""

from core.jsonio import Json
from finance_bridge.invoices.models import BatchGroup
from finance_bridge.vendors.models import Organization


def has_accounts_office() -> bool:
    return BatchGroup.objects.filter(export_configuration__isnull=False).exists()


def usual_terms(vendor: Organization, account_no: str | None = None) -> Json:
    code = _own_code(vendor, account_no)
    is_sent = bool(code and vendor.document.get("exportToAccounting")) or has_accounts_office()
    return with_code({"exportToAccounting": is_sent, "accountNo": account_no}, vendor)


def with_code(invoice: Json, vendor: Organization) -> Json:
    """One that goes cannot be approved without a code, so the vendor's code in Quire is the last resort."""
    code = invoice.get("accountingCode") or _own_code(vendor, invoice.get("accountNo"))
    code = code or (vendor.code if invoice.get("exportToAccounting") else None)
    return invoice | {"accountingCode": code} if code else invoice


def _own_code(vendor: Organization, account_no: str | None) -> str | None:
    account = next((each for each in vendor.accounts if each["accountNo"] == account_no), {})
    code: str | None = account.get("appSystemNo") or vendor.document.get("erpCode")
    return code
