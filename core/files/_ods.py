"""OpenDocument spreadsheets. A cell has both its value and the text that was shown for it."""

import re
from collections.abc import Iterator
from decimal import ROUND_HALF_UP, Decimal
from functools import partial
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from core.files._cells import EMPTY, MAX_COLUMNS, MAX_ROWS, Cell, Line, Sheet, plain_number, uncalculated
from core.files._packages import elements

_CONTENT = "content.xml"
_SHOWN_NUMBER = re.compile(r"(?P<before>\D*?)[-\u2212]?(?P<digits>[.,]?\d(?:.*\d)?)(?P<after>\D*)", re.DOTALL)
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}


def sheets_of(package: ZipFile) -> list[Sheet]:
    hidden_styles, sheets, count = set(), [], 0
    for each in elements(package, _CONTENT, "style", "table-row", starts="table"):
        if each.tag == "style" and each.find("table-properties[@display='false']") is not None:
            hidden_styles.add(each.get("name"))
        elif each.tag == "table":
            count += 1
            if each.get("style-name", "") not in hidden_styles:
                hidden: set[int] = set()
                sheets.append(Sheet(each.get("name", ""), partial(_lines, package, count, hidden), hidden))
    return sheets


def _lines(package: ZipFile, wanted: int, hidden: set[int]) -> Iterator[Line]:
    table = column = number = 0
    for each in elements(package, _CONTENT, "table-column", "table-row", starts="table"):
        table += each.tag == "table"
        if table > wanted:
            return
        if table < wanted or each.tag == "table":
            continue
        is_hidden = each.get("visibility", "visible") != "visible"
        if each.tag == "table-column":
            first, column = column, column + _times(each, "columns-repeated")
            hidden.update(range(first, min(column, MAX_COLUMNS)) if is_hidden else ())
            continue
        cells, sizes = _row(each)
        first, number = number + 1, number + _times(each, "rows-repeated")
        for row in range(first, min(number, MAX_ROWS) + 1) if any(cell.text for cell in cells) else ():
            spans = {at: (row + down - 1, at + across - 1) for at, (down, across) in sizes.items()}
            yield Line(row, cells, is_hidden, spans)


def _times(element: Element, what: str) -> int:
    return max(int(element.get(f"number-{what}", 1)), 1)


def _row(row: Element) -> tuple[list[Cell], dict[int, tuple[int, int]]]:
    """The cells, and by its column how far down and across each merged one goes."""
    cells: list[Cell] = []
    sizes = {}
    for each in row:
        if (size := (_times(each, "rows-spanned"), _times(each, "columns-spanned"))) != (1, 1):
            sizes[len(cells)] = size
        cell = _cell(each) if each.tag == "table-cell" else EMPTY
        cells += [cell] * min(_times(each, "columns-repeated"), MAX_COLUMNS - len(cells))
    while cells and not cells[-1].text:
        cells.pop()
    return cells, sizes


def _cell(cell: Element) -> Cell:
    shown = "\n".join(map(_text, cell.iterfind("p")))
    if value := cell.get("date-value"):
        return Cell(value.partition("T")[0])
    if cell.get("value-type") in ("float", "currency") and (value := cell.get("value")):
        return Cell(_number(float(value), shown, cell.get("currency")))
    if value := cell.get("boolean-value"):
        return Cell(value)
    if "formula" in cell.attrib and "value-type" not in cell.attrib and not len(cell):
        return uncalculated(cell.attrib["formula"].partition("=")[2])
    if cell.get("value-type") == "error":
        return Cell(shown or "#VALUE!", fault="is a spreadsheet's error. Correct its formula")
    if not shown and cell.get("value-type") == "percentage":
        return Cell(f"{float(cell.get('value', 0)):%}")
    return Cell(shown or cell.get("string-value", ""))


def _text(element: Element) -> str:
    inside = (_text(each) + (each.tail or "") for each in element)
    return _SPACES.get(element.tag) or (element.text or "") + "".join(inside)


def _number(value: float, shown: str, currency: str | None) -> str:
    if not abs(value) < 10**15:
        return f"{value:E}"
    number = Decimal(f"{value:.15g}")
    if not (found := _SHOWN_NUMBER.fullmatch(shown)):
        return f"{plain_number(number)} {currency or ''}"
    if re.search(r"[.,]\d\d$", found["digits"]) and number != round(number, 2):
        number = number.quantize(Decimal("0.01"), ROUND_HALF_UP)
    # Leading zeros and hyphens belong to a code.
    is_code = found["digits"].replace("-", "").lstrip("0") == str(number)
    digits = found["digits"] if is_code else plain_number(number)
    return f"{digits} {currency}" if currency else f"{found['before']}{digits}{found['after']}"
