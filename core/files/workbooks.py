"""The visible sheets of an xlsx, xls or ods workbook."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import IO
from zipfile import ZipFile

from core.errors import Refusal, TooLarge
from core.files import _ods, _xlsx
from core.files._cells import MAX_COLUMNS as MAX_COLUMNS
from core.files._cells import MAX_ROWS as MAX_ROWS
from core.files._cells import Line, Sheet
from core.files.entries import Damaged
from core.files.limits import MAX_UNPACKED_BYTES, MB, checked_size, peek, unreadable

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# An .xls is read into memory whole. Excel's own limit of 65,536 rows keeps one far smaller.
_MAX_XLS_BYTES = 64 * MB
_MAX_SHEETS = 200

Cells = list[str] | Damaged


def is_workbook(file: IO[bytes]) -> bool:
    return peek(file, 4) in (_ZIP, _COMPOUND_FILE)


def visible_sheets(file: IO[bytes]) -> list[Sheet]:
    try:
        sheets = _sheets(file)
    except Refusal:
        raise
    except Exception as error:  # Damage surfaces as any error of the zip, XML and workbook layers.
        raise unreadable(
            "The file is damaged, has a password, or is not an xlsx, xls or ods workbook. "
            "Save it as plain .xlsx or as CSV."
        ) from error
    if len(sheets) > _MAX_SHEETS:
        raise TooLarge("fileTooLarge", f"The workbook has more than {_MAX_SHEETS} sheets. Save one as CSV.")
    return [replace(sheet, lines=partial(_until_damage, sheet.lines)) for sheet in sheets]


def _sheets(file: IO[bytes]) -> list[Sheet]:
    if peek(file, 4) == _COMPOUND_FILE:
        from core.files import _xls  # Most processes never see one.

        checked_size(file, _MAX_XLS_BYTES)
        return _xls.sheets_of(file.read())
    package = ZipFile(file)
    # `zipfile` stops reading a part at its stated size, so the sizes cannot understate.
    if sum(part.file_size for part in package.infolist()) > MAX_UNPACKED_BYTES:
        message = f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // MB} MB. Save it as CSV."
        raise TooLarge("fileTooLarge", message)
    return _ods.sheets_of(package) if "content.xml" in package.namelist() else _xlsx.sheets_of(package)


def _until_damage(lines: Callable[[], Iterator[Line]]) -> Iterator[Line]:
    number = 0
    try:
        for line in lines():
            if not number < line.number <= MAX_ROWS:
                raise ValueError("the rows are out of order")
            number = line.number
            yield line
    except Exception:  # As above.
        yield Line(number + 1, Damaged("The workbook is damaged here, and no later row could be read."))


def worksheets(file: IO[bytes]) -> dict[str, Iterator[Cells]]:
    """The text of every row of each visible sheet, by its name."""

    def rows(sheet: Sheet) -> Iterator[Cells]:
        number = 0
        for line in sheet.lines():
            yield from ([] for _ in range(number + 1, line.number))
            yield line.texts
            number = line.number

    return {sheet.name: rows(sheet) for sheet in visible_sheets(file)}
