"""Office Open XML workbooks, transitional or strict.

openpyxl reads no strict ones, and does not stream hidden rows, merged cells or formulas with their results.
"""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial, reduce
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from core.files._cells import EMPTY, MAX_COLUMNS, Cell, Line, Sheet, number_cell, text_cell, uncalculated
from core.files._packages import blocks, elements

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_MERGED = re.compile(rb"""mergeCell\s+ref\s*=\s*["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})["']""")
_TRUE = ("1", "true")


def sheets_of(package: ZipFile) -> list[Sheet]:
    return _Workbook(package).sheets


class _Workbook:
    def __init__(self, package: ZipFile) -> None:
        # It is large and slow to load, and most processes never see a workbook.
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        self.package = package
        # Some programs spell a part's name in two ways.
        self.names = {name.lower().replace("\\", "/"): name for name in package.namelist()}
        main = dict(self._related("").values()).get("officeDocument", "xl/workbook.xml")
        related = self._related(main)
        usual = {kind: self.names.get(f"xl/{kind.lower()}.xml") for kind in ("sharedStrings", "styles")}
        parts = {kind: part for kind, part in (*usual.items(), *related.values()) if part}
        book = next(elements(package, main, "workbook"))
        self.from_1904 = any(each.get("date1904") in _TRUE for each in book.iter("workbookPr"))
        # A program that cannot calculate saves 0 for each formula, and asks to have it replaced.
        self.is_stale = any(each.get("fullCalcOnLoad") in _TRUE for each in book.iter("calcPr"))

        shared = elements(package, parts["sharedStrings"], "si") if "sharedStrings" in parts else ()
        self.strings = [_string(each) for each in shared]
        self.formats: list[str] = []
        for styles in elements(package, parts["styles"], "styleSheet") if "styles" in parts else ():
            own = {int(e.attrib["numFmtId"]): e.get("formatCode", "") for e in styles.iterfind("numFmts/*")}
            codes = BUILTIN_FORMATS | own
            self.formats = [codes.get(int(e.get("numFmtId", 0)), "") for e in styles.iterfind("cellXfs/xf")]

        self.sheets = []
        for each in book.iter("sheet"):
            kind, part = related.get(each.get("id", ""), ("", ""))
            if kind == "worksheet" and each.get("state", "visible") == "visible":
                hidden: set[int] = set()
                lines = partial(self._lines, part, self._spans(part), hidden)
                self.sheets.append(Sheet(each.get("name", ""), lines, hidden))

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and the name of each part that this one refers to."""
        folder, name = posixpath.split(part.replace("\\", "/"))

        def named(target: str) -> str:
            return self.names.get(posixpath.normpath(posixpath.join(folder, target)).lstrip("/").lower(), "")

        listing = named(f"_rels/{name}.rels")
        return {
            each.attrib["Id"]: (each.attrib["Type"].rpartition("/")[2], named(each.attrib["Target"]))
            for each in (elements(self.package, listing, "Relationship") if listing else ())
        }

    def _spans(self, part: str) -> dict[int, dict[int, tuple[int, int]]]:
        """By row. A sheet lists its merged cells only after all of its rows."""
        spans: dict[int, dict[int, tuple[int, int]]] = defaultdict(dict)
        tail = b""
        for block in blocks(self.package, part):
            for left, top, right, bottom in _MERGED.findall(tail + block):
                spans[int(top)][_column(left.decode())] = (int(bottom), _column(right.decode()))
            tail = block[-200:]
        return spans

    def _lines(
        self, part: str, spans: dict[int, dict[int, tuple[int, int]]], hidden: set[int]
    ) -> Iterator[Line]:
        number = 0
        for row in elements(self.package, part, "col", "row"):
            if row.tag == "col":
                if row.get("hidden") in _TRUE or float(row.get("width", 1)) == 0:
                    hidden.update(range(int(row.attrib["min"]) - 1, min(int(row.attrib["max"]), MAX_COLUMNS)))
                continue
            number, at = int(float(row.get("r", number + 1))), -1
            cells: list[Cell] = []
            for each in row.iter("c"):
                at = _column(each.get("r", "").rstrip("0123456789")) if each.get("r") else at + 1
                if at < MAX_COLUMNS and len(each):
                    cells += [EMPTY] * (at + 1 - len(cells))
                    cells[at] = self._cell(each)
            is_hidden = row.get("hidden") in _TRUE or float(row.get("ht", 1)) == 0
            yield Line(number, cells, is_hidden, spans.get(number, {}))

    def _cell(self, cell: Element) -> Cell:
        kind, value, formula = cell.get("t", "n"), cell.findtext("v"), cell.findtext("f")
        if (inline := cell.find("is")) is not None:
            return _string(inline)
        has_result = value is not None if kind == "str" else value and not (self.is_stale and value == "0")
        if formula is not None and not has_result:
            return uncalculated(formula, value or "")
        if not value:
            return EMPTY
        try:
            if kind == "s":
                return self.strings[abs(int(value))]
            if kind == "n":
                style = int(cell.get("s") or 0)
                code = self.formats[style] if 0 <= style < len(self.formats) else ""
                return number_cell(float(value), code, from_1904=self.from_1904)
        except (ValueError, IndexError):
            return Cell(value, fault="is damaged")
        if kind == "b":
            return text_cell(str(value in _TRUE))
        return text_cell(value.partition("T")[0]) if kind == "d" else Cell(_unescaped(value), value)


def _string(element: Element) -> Cell:
    """Without the readings that are shown above Japanese."""
    text = "".join(each.text or "" for each in (*element.iterfind("t"), *element.iterfind("r/t")))
    return Cell(_unescaped(text), text.replace("x005F_", ""))


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    halves = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"{letters!r} is not a column")
    return reduce(lambda number, each: 26 * number + ord(each) - 64, letters, 0) - 1
