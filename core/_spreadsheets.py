"""Rows as a CSV or xlsx file, in constant memory. Numbers and dates keep their type, and text stays text."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO, Any

from django.http import FileResponse, HttpResponseBase

from core.batches import batched
from core.csv_export import csv_download, csv_lines

FORMATS = ("csv", "xlsx")
# Excel's limit, less the headers. Further rows go on another sheet.
ROWS_ON_A_SHEET = 2**20 - 1
_XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MEASURED_ROWS = 100

# A cell is text, a number, a date, a time on the library's clock, a truth value or None.
Rows = Iterable[Sequence[object]]


def download(name: str, file_format: str, headers: Sequence[str], rows: Rows) -> HttpResponseBase:
    """A CSV file reads its rows as it is sent, after the view has returned."""
    filename = f"{name}.{file_format}"
    if file_format == "csv":
        return csv_download(_csv(headers, rows), filename)
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    write(file, file_format, headers, rows)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=filename, content_type=_XLSX_TYPE)


def write(file: IO[bytes], file_format: str, headers: Sequence[str], rows: Rows) -> None:
    if file_format == "csv":
        file.writelines(part.encode() for part in _csv(headers, rows))
        return
    from xlsxwriter import Workbook

    with TemporaryDirectory() as folder:
        options = {"constant_memory": True, "tmpdir": folder, "remove_timezone": True, "use_zip64": True}
        with Workbook(file, options) as book:
            _Sheets(book, headers).fill(iter(rows))


def _csv(headers: Sequence[str], rows: Rows) -> Iterator[str]:
    plain = ([_plain(cell) for cell in row] for row in rows)
    return map("".join, batched(csv_lines(chain([headers], plain)), 500))


def _plain(cell: object) -> object:
    return f"{cell:%Y-%m-%d %H:%M:%S}" if isinstance(cell, datetime) else cell


class _Sheets:
    def __init__(self, book: Any, headers: Sequence[str]) -> None:
        self.book, self.headers = book, headers
        self.styles: dict[str, Any] = {}

    def fill(self, rows: Iterator[Sequence[object]]) -> None:
        first = list(islice(rows, _MEASURED_ROWS))
        widths = [
            min(60, 3 + max(len(str(cell or "")) for cell in column))
            for column in zip(self.headers, *first, strict=True)
        ]
        sheet = self._new_sheet(widths)
        for count, row in enumerate(chain(first, rows)):
            if count and not count % ROWS_ON_A_SHEET:
                sheet = self._new_sheet(widths)
            for column, cell in enumerate(row):
                self._write(sheet, count % ROWS_ON_A_SHEET + 1, column, cell)

    def _new_sheet(self, widths: Sequence[int]) -> Any:
        sheet, bold = self.book.add_worksheet(), self.book.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        for column, (header, width) in enumerate(zip(self.headers, widths, strict=True)):
            sheet.set_column(column, column, width)
            sheet.write_string(0, column, header, bold)
        return sheet

    def _style(self, pattern: str) -> Any:
        if pattern not in self.styles:
            self.styles[pattern] = self.book.add_format({"num_format": pattern})
        return self.styles[pattern]

    def _write(self, sheet: Any, row: int, column: int, cell: object) -> None:
        if cell is None or cell == "":
            return
        if isinstance(cell, bool):
            sheet.write_boolean(row, column, cell)
        elif isinstance(cell, Decimal | int):
            places = -int(cell.as_tuple().exponent) if isinstance(cell, Decimal) else 0
            sheet.write_number(row, column, cell, self._style(f"#,##0.{'0' * places}".rstrip(".")))
        elif isinstance(cell, date) and cell.year > 1900:  # Excel has no earlier days.
            pattern = "yyyy-mm-dd hh:mm" if isinstance(cell, datetime) else "yyyy-mm-dd"
            sheet.write_datetime(row, column, cell, self._style(pattern))
        else:
            sheet.write_string(row, column, str(cell))
