"""The cells of an xlsx workbook as text, a row at a time."""

import re
import warnings
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from itertools import islice
from typing import IO, Any
from zipfile import ZipFile

from core.errors import Refusal, TooLarge
from core.files.entries import Damaged
from core.files.limits import MAX_UNPACKED_BYTES, MB, peek, unreadable

MAX_ROWS = 2**20
MAX_COLUMNS = 256
# A spreadsheet keeps no more digits of a number than this.
_EXACT_DIGITS = 15
_FORMAT_CURRENCY = re.compile(r'\[\$([^]-]+)[]-]|"\s*([A-Z]{3})\s*"|(?<!\[)([$€£¥])')

Cells = list[str] | Damaged


def is_workbook(file: IO[bytes]) -> bool:
    head = peek(file, 8)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise unreadable("This is an old .xls workbook, or has a password. Save it as plain .xlsx or as CSV.")
    return head.startswith(b"PK\x03\x04")


def worksheets(file: IO[bytes]) -> dict[str, Iterator[Cells]]:
    """The rows of each visible sheet, by its name."""
    import openpyxl  # It is large and slow to load, and most processes never see a workbook.

    try:
        # `zipfile` stops reading a part at its stated size, so the sizes cannot understate.
        if sum(part.file_size for part in ZipFile(file).infolist()) > MAX_UNPACKED_BYTES:
            message = f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // MB} MB. Save it as CSV."
            raise TooLarge("fileTooLarge", message)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        return {sheet.title: _rows(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"}
    except Refusal:
        raise
    except Exception as error:  # Damage surfaces as any error of the zip, XML and workbook layers.
        raise unreadable(
            "The file is damaged, or is not an xlsx workbook. Save it as .xlsx or CSV."
        ) from error


def _rows(sheet: Any) -> Iterator[Cells]:
    # Some programs state a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    try:
        for row in islice(sheet.iter_rows(), MAX_ROWS):
            yield [_text(cell) for cell in row[:MAX_COLUMNS]]
    except Exception:  # As above.
        yield Damaged("The workbook is damaged here, and no later row could be read.")


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        return value.date().isoformat()
    if type(value) not in (int, float):
        return "" if value is None else str(value)
    if abs(value) >= 10**_EXACT_DIGITS:
        return f"{value:E}"
    text, shown = f"{Decimal(f'{value:.{_EXACT_DIGITS}g}'):f}", cell.number_format or ""
    if re.fullmatch("0+", shown) and text.isdecimal():
        return text.zfill(len(shown))
    # A fourth decimal keeps 1.234 from looking like thousands.
    text += "0" * (len(text.partition(".")[2]) == 3)
    currency = _FORMAT_CURRENCY.search(shown)
    return f"{text} {currency[currency.lastindex or 0]}" if currency else text
