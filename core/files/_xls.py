"""Excel 97 to 2003 workbooks, by xlrd."""

import io
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd

from core.files._cells import MAX_COLUMNS, Cell, Line, Sheet, number_cell


def sheets_of(content: bytes) -> list[Sheet]:
    _check_chains(content)
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [
        Sheet(
            sheet.name,
            partial(_lines, book, sheet),
            {at for at, column in sheet.colinfo_map.items() if column.hidden or not column.width},
        )
        for sheet in book.sheets()
        if not sheet.visibility
    ]


def _check_chains(content: bytes) -> None:
    """xlrd would follow a circle of short sectors until memory ran out."""
    container = xlrd.compdoc.CompDoc(content, logfile=io.StringIO())
    for entry in container.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < container.min_size_std_stream:
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("the sectors go round in a circle")
                seen.add(sector)
                sector = container.SSAT[sector]


def _lines(book: Any, sheet: Any) -> Iterator[Line]:
    spans: dict[int, dict[int, tuple[int, int]]] = defaultdict(dict)
    for top, below, left, beyond in sheet.merged_cells:
        spans[top][left] = (below, beyond - 1)
    for at in range(sheet.nrows):
        is_hidden = at in sheet.rowinfo_map and bool(sheet.rowinfo_map[at].hidden)
        cells = [_cell(book, each) for each in sheet.row(at)[:MAX_COLUMNS]]
        yield Line(at + 1, cells, is_hidden, spans.get(at, {}))


def _cell(book: Any, cell: Any) -> Cell:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        code = (shown and shown.format_str) or "yyyy" * (cell.ctype == xlrd.XL_CELL_DATE)
        return number_cell(cell.value, code, from_1904=bool(book.datemode))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Cell(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    return Cell(str(bool(cell.value)) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
