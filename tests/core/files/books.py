"""One sheet saved as xlsx, xls and ods, each by a library that the readers do not use."""

import io
import zipfile

import openpyxl
import xlwt
from odf import opendocument, table, text

STRICT = {
    b"schemas.openxmlformats.org/spreadsheetml/2006/main": b"purl.oclc.org/ooxml/spreadsheetml/main",
    b"schemas.openxmlformats.org/officeDocument/2006/rel": b"purl.oclc.org/ooxml/officeDocument/rel",
}


class Shown:
    """A number, its format, and the text that a spreadsheet shows for it."""

    def __init__(self, value, code, shown=""):
        self.value, self.code, self.shown = value, code, shown


def xlsx(rows, hidden=(), hidden_columns=(), merged=()):
    """Rows and columns count from 0. A merged cell is its top, bottom, left and right."""
    book, saved = openpyxl.Workbook(), io.BytesIO()
    sheet = book.active
    for down, row in enumerate(rows, 1):
        for across, value in enumerate(row, 1):
            cell = sheet.cell(down, across, getattr(value, "value", value))
            cell.number_format = getattr(value, "code", cell.number_format)
    for each in hidden:
        sheet.row_dimensions[each + 1].hidden = True
    for each in hidden_columns:
        sheet.column_dimensions["ABCDEFGH"[each]].hidden = True
    for top, bottom, left, right in merged:
        sheet.merge_cells(start_row=top + 1, end_row=bottom + 1, start_column=left + 1, end_column=right + 1)
    book.save(saved)
    return saved.getvalue()


def rewritten(content, replacements):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            for before, after in replacements.items():
                part = part.replace(before, after)
            new.writestr(name, part)
    return saved.getvalue()


def strict(rows, **layout):
    return rewritten(xlsx(rows, **layout), STRICT)


def xls(rows, hidden=(), hidden_columns=(), merged=()):
    book, saved = xlwt.Workbook("utf-8"), io.BytesIO()
    sheet = book.add_sheet("List", cell_overwrite_ok=True)
    for top, bottom, left, right in merged:
        sheet.merge(top, bottom, left, right)
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            style = xlwt.easyxf(num_format_str=getattr(value, "code", "General"))
            sheet.write(down, across, getattr(value, "value", value), style)
    for each in hidden:
        sheet.row(each).hidden = True
    for each in hidden_columns:
        sheet.col(each).hidden = True
    book.save(saved)
    return saved.getvalue()


def ods(rows, hidden=(), hidden_columns=(), merged=()):
    book, saved, sheet = opendocument.OpenDocumentSpreadsheet(), io.BytesIO(), table.Table(name="List")
    spans = {
        (top, left): {"numberrowsspanned": bottom - top + 1, "numbercolumnsspanned": right - left + 1}
        for top, bottom, left, right in merged
    }
    for across in range(max(map(len, rows))):
        sheet.addElement(table.TableColumn(visibility="collapse" if across in hidden_columns else "visible"))
    for down, values in enumerate(rows):
        sheet.addElement(row := table.TableRow(visibility="filter" if down in hidden else "visible"))
        for across, value in enumerate(values):
            number = getattr(value, "value", value)
            typed = {"valuetype": "float", "value": number} if isinstance(number, int | float) else {}
            row.addElement(cell := table.TableCell(**typed, **spans.get((down, across), {})))
            if value is not None:
                cell.addElement(text.P(text=getattr(value, "shown", value)))
        row.addElement(table.TableCell(numbercolumnsrepeated=16_000))
    sheet.addElement(blank := table.TableRow(numberrowsrepeated=1_000_000))
    blank.addElement(table.TableCell(numbercolumnsrepeated=16_384))
    book.spreadsheet.addElement(sheet)
    book.write(saved)
    return saved.getvalue()


BOOK_FORMS = [xlsx, strict, xls, ods]
