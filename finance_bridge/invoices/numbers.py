"""Invoice and voucher numbers. They come from sequences, so a refused operation leaves a gap.

Every voucher number that was ever given is kept, so that none is given twice.
"""

from django.db import connection

from core import jsonio
from core.errors import BadRequest, Invalid
from finance_bridge.invoices.models import InvoiceSetting, Voucher

_VOUCHERS = "invoices_voucher_number"
_CLAIM = """
    INSERT INTO finance_bridge_usedvouchernumber AS used (number, voucher_id) VALUES (%s, %s)
    ON CONFLICT (number) DO UPDATE SET number = used.number WHERE used.voucher_id = excluded.voucher_id
    RETURNING 1
"""
# Move the sequence to the end of a run of used numbers.
_SKIP_USED = """
    WITH RECURSIVE run(n) AS (
        SELECT %(used)s::bigint
        UNION ALL
        SELECT n + 1 FROM run JOIN finance_bridge_usedvouchernumber ON number = %(prefix)s || (n + 1)::text
    )
    SELECT setval(%(sequence)s, max(n)) FROM run
"""


def _take(sequence: str, count: int) -> list[str]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT nextval(%s)::text FROM generate_series(1, %s)", [sequence, count])
        return [number for (number,) in cursor.fetchall()]


def invoice_numbers(count: int) -> list[str]:
    return _take("invoices_invoice_number", count)


def voucher_number(voucher_id: str | None = None) -> str:
    """The next number that has never been given."""
    prefix = next(filter(None, map(_prefix_in, InvoiceSetting.objects.order_by("created_at"))), "")
    if prefix and not (prefix.isascii() and prefix.isalpha()):
        message = f"The setting voucherNumberPrefix may hold only letters, not {prefix!r}."
        raise BadRequest("voucherNumberPrefixNotAlpha", message, prefix=prefix)
    while not _claim(prefix + (digits := _take(_VOUCHERS, 1)[0]), voucher_id):
        with connection.cursor() as cursor:
            cursor.execute(_SKIP_USED, {"sequence": _VOUCHERS, "used": int(digits), "prefix": prefix.lower()})
    return prefix + digits


def _claim(number: str, voucher_id: str | None) -> bool:
    """Whether the number is new, or was this voucher's before. It waits for a rival to commit or fail."""
    with connection.cursor() as cursor:
        cursor.execute(_CLAIM, [number.lower(), voucher_id])
        return cursor.fetchone() is not None


def renumber(voucher: Voucher) -> None:
    if not _claim(voucher.number, voucher.id):
        message = f"The voucher number {voucher.number!r} has been given before. Choose another."
        raise Invalid("notUnique", message, field="voucherNumber", voucherNumber=voucher.number)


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
    """Numbers that were given before are passed over."""
    if not (start.isascii() and start.isdigit() and len(start) <= 15):
        raise BadRequest("badParameter", f"Voucher numbers start from up to 15 digits, not {start[:40]!r}.")
    with connection.cursor() as cursor:
        cursor.execute(f"ALTER SEQUENCE {_VOUCHERS} START WITH {int(start)} RESTART")
