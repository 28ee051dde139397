"""Invoice and voucher numbers. They come from sequences, so a refused operation leaves a gap."""

from django.db import connection

from core import jsonio
from core.errors import BadRequest
from finance_bridge.invoices.models import InvoiceSetting

_VOUCHERS = "invoices_voucher_number"


def _take(sequence: str, count: int) -> list[str]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT nextval(%s)::text FROM generate_series(1, %s)", [sequence, count])
        return [number for (number,) in cursor.fetchall()]


def invoice_numbers(count: int) -> list[str]:
    return _take("invoices_invoice_number", count)


def voucher_number() -> str:
    prefix = next(filter(None, map(_prefix_in, InvoiceSetting.objects.order_by("created_at"))), "")
    if prefix and not (prefix.isascii() and prefix.isalpha()):
        message = f"The setting voucherNumberPrefix may hold only letters, not {prefix!r}."
        raise BadRequest("voucherNumberPrefixNotAlpha", message, prefix=prefix)
    return prefix + _take(_VOUCHERS, 1)[0]


def _prefix_in(setting: InvoiceSetting) -> str:
    try:
        value = jsonio.decode(setting.document.get("value", "{}"))
    except ValueError:
        return ""
    return str(value.get("voucherNumberPrefix") or "") if isinstance(value, dict) else ""


def first_voucher_number() -> str:
    with connection.cursor() as cursor:
        cursor.execute("SELECT seqstart::text FROM pg_sequence WHERE seqrelid = %s::regclass", [_VOUCHERS])
        return str(cursor.fetchone()[0])


def restart_voucher_numbers(start: str) -> None:
    if not (start.isascii() and start.isdigit() and len(start) <= 15):
        raise BadRequest("badParameter", f"Voucher numbers start from up to 15 digits, not {start[:40]!r}.")
    with connection.cursor() as cursor:
        cursor.execute(f"ALTER SEQUENCE {_VOUCHERS} START WITH {int(start)} RESTART")
