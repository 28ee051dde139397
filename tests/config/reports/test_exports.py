import csv
import io
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from openpyxl import load_workbook

from core import _spreadsheets, jsonio

TITLE = '=HYPERLINK("http://example.invalid") <b>'


def workbook(content):
    return [list(sheet.values) for sheet in load_workbook(io.BytesIO(content))]


def test_a_report_s_file_has_numbers_dates_and_harmless_text(library):
    library.open_line(price="234.5", titleOrPackage=TITLE)
    today = datetime.now(UTC).date()

    header, row = csv.reader(io.StringIO(library.api.get("/reports/lines", format="csv")))
    assert (header[7], row[0], row[3], row[7]) == ("Encumbered (USD)", str(today), f"'{TITLE}", "234.50")

    answer = library.api.client.get("/reports/lines", {"format": "xlsx"})
    sheet = load_workbook(io.BytesIO(b"".join(answer.streaming_content))).active
    day, title, amount = sheet["A2"], sheet["D2"], sheet["H2"]
    assert (day.value.date(), title.value, title.data_type) == (today, TITLE, "s")
    assert (amount.value, amount.number_format) == (234.5, "#,##0.00")


def test_a_workbook_keeps_any_text_and_goes_on_to_another_sheet(monkeypatch):
    monkeypatch.setattr(_spreadsheets, "ROWS_ON_A_SHEET", 2)
    rows = [["<r>a</t></r>", Decimal(5)], ["00123", date(1066, 10, 14)], ["{=1+1}", None]]
    _spreadsheets.write(file := io.BytesIO(), "xlsx", ["=A", "B"], rows)

    assert workbook(file.getvalue()) == [
        [("=A", "B"), ("<r>a</t></r>", 5), ("00123", "1066-10-14")],
        [("=A", "B"), ("{=1+1}", None)],
    ]


def test_the_command_takes_codes_and_writes_the_kind_of_file_that_it_is_named(library, tmp_path):
    library.open_line(price="12")
    arguments = ["report", "spending", "--fiscal-year", library.year["code"], "--by", "orderType"]

    call_command(*arguments, "--output", tmp_path / "a.xlsx")
    call_command(*arguments, "--output", tmp_path / "a.json")

    assert workbook((tmp_path / "a.xlsx").read_bytes())[0][1] == ("One-time", 12, 0, 0)
    assert jsonio.decode((tmp_path / "a.json").read_bytes())["total"]["encumbered"] == 12
    with pytest.raises(CommandError, match="--fund: There is no fund 'NONE'"):
        call_command(*arguments, "--fund", "NONE", "--output", tmp_path / "b.csv")
    with pytest.raises(CommandError, match="cannot be written"):
        call_command(*arguments, "--output", tmp_path / "missing" / "b.csv")
    assert sorted(each.name for each in tmp_path.iterdir()) == ["a.json", "a.xlsx"]
