"""A sheet means what its reader sees."""

import io
import zipfile
from contextlib import suppress
from random import Random

import pytest

from core.errors import Refusal
from core.files.entries import Damaged, Ignored
from core.files.sheets import Columns, first_rows, read_sheet
from core.files.values import read_count, read_price
from core.files.workbooks import worksheets
from tests.core.files.books import BOOK_FORMS, Shown, ods, rewritten, xls, xlsx
from tests.core.files.test_readers import damaged_copies

NAMES = ["title", "price", "quantity", "fund", "isbn"]
COLUMNS = Columns({name: [name] for name in NAMES}, keys=["title"], amounts=["price", "quantity"])
every_form = pytest.mark.parametrize("form", BOOK_FORMS)


def read(content, warnings=None):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    return list(
        read_sheet(file, COLUMNS, encoding=None, warnings=[] if warnings is None else warnings).entries
    )


def kinds(entries):
    return [{Ignored: "skipped", Damaged: "rejected"}.get(type(each.content), "read") for each in entries]


@every_form
def test_a_number_keeps_what_its_format_shows(form):
    cases = [
        (Shown(4990, '#,##0 "Ft"', "4,990 Ft"), "4990 Ft"),
        (Shown(59.9, "#,##0.00\\ [$zł-415]", "59,90 zł"), "59.9 zł"),
        (Shown(12.5, '"£"#,##0.00;[Red]\\-"£"#,##0.00', "£12.50"), "£12.5"),
        (Shown(17.955, "0.00", "17.96"), "17.96"),
        (Shown(19.95, "0", "20"), "19.95"),
        (Shown(306406152, "0000000000", "0306406152"), "0306406152"),
        (Shown(306406152, "0\\-000\\-00000\\-0", "0-306-40615-2"), "0-306-40615-2"),
        (Shown(42, '"PO"0000', "PO0042"), "PO0042"),
        (Shown(9780306406157, "0.00E+00", "9.78E+12"), "9780306406157"),
    ]

    entries = read(form([NAMES, *(["A", cell] for cell, _ in cases)]))

    assert [each.read()["price"] for each in entries] == [text for _, text in cases]


@pytest.mark.parametrize(
    ("code", "currency"),
    [
        ('#,##0 "Ft"', "HUF"),
        ("#,##0\\ \\K\\č", "CZK"),
        ("[$$-1009]#,##0.00", "CAD"),
        ("[$$-409]#,##0.00", "USD"),
        ("#,##0.00 [$kr.-406]", "DKK"),
        ("[$¥-804]#,##0", "CNY"),
        ('_-* #,##0.00\\ "€"_-;\\-* #,##0.00\\ "€"_-;_-* "-"??\\ "€"_-;_-@_-', "EUR"),
        ("[$CHF]\\ #,##0.00", "CHF"),
        ('#,##0 "kr"', None),
        ('#,##0 "Rp"', None),
        ("0%", None),
        ("#,##0,", None),
    ],
)
def test_a_formats_currency_is_used_or_refused(code, currency):
    [entry] = read(xlsx([NAMES, ["A", Shown(4990, code)]]))

    if currency:
        assert read_price(entry.read()["price"], "price", "USD") == (4990, currency)
    else:
        with pytest.raises(Refusal, match="499"):
            read_price(entry.read()["price"], "price", "USD")


@pytest.mark.parametrize("form", [xlsx, xls])
def test_dates_and_counts_are_read_through_their_formats(form):
    [entry] = read(form([NAMES, ["A", Shown(46180, "d\\.m\\.yyyy"), Shown(2, '0 "copies"')]]))

    assert (entry.read()["price"], read_count(entry.read()["quantity"], "", 9)) == ("2026-06-07", 2)


@every_form
def test_a_hidden_row_is_skipped_and_a_hidden_column_gives_way(form):
    rows, warnings = [["Title", "Price", "Price", "Fund"], ["A", 1, 2, "LAW"], ["B", 3, 4, "LAW"]], []

    entries = read(form(rows, hidden=[2], hidden_columns=[1, 3]), warnings)

    assert (entries[0].read(), kinds(entries)) == (
        {"title": "A", "price": "2", "fund": "LAW"},
        ["read", "skipped"],
    )
    assert "hidden, but were used: Fund" in warnings[1]
    assert "1 hidden row" in warnings[2]


@every_form
def test_a_merged_cell_counts_in_each_of_its_rows_but_repeats_no_order(form):
    rows = [NAMES, ["Science"], ["A", 1, 3, "SCI"], ["B", 2, None, None], ["C", 3, 1, None]]
    rows += [["D", 4, 1, "LAW", "1"], [None] * 5, ["E", 5, 1, "LAW", "1"], [None, None, None, None, "2"]]
    merged = [(1, 1, 0, 4), (2, 3, 2, 2), (2, 3, 3, 3), (5, 6, 0, 0), *((7, 8, at, at) for at in range(3))]

    entries = read(form(rows, merged=merged))

    assert kinds(entries) == ["skipped", *["read"] * 5, "rejected"]
    assert entries[2].read() == {"title": "B", "price": "2", "quantity": "3", "fund": "SCI"}
    assert (entries[3].read().get("fund"), entries[3].blanks) == (None, {"fund", "isbn"})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (xlsx([NAMES, ["A", 1, "=2*3"]]), "'=2*3' under 'quantity' is a formula without a saved result"),
        (
            rewritten(xlsx([NAMES, ["A", "=2*3"]]), {b"<v />": b"<v>0</v>", b"<v></v>": b"<v>0</v>"}),
            "formula",
        ),
        (xlsx([NAMES, ["A", 1, 1, "#N/A"]]), "'#N/A' under 'fund' is a spreadsheet's error"),
        ("title,price\n#REF!,1\n", "spreadsheet's error"),
    ],
    ids=range(4),
)
def test_a_cell_without_a_value_rejects_its_row(content, cause):
    assert cause in str(read(content)[0].content)


def test_a_formula_with_a_result_or_in_an_unused_column_does_no_harm():
    content = xlsx([[*NAMES, "sum"], ["A", 1, "=2*3", None, None, "=B2*C2"]])
    saved = rewritten(content, {b"2*3</f><v />": b"2*3</f><v>6</v>", b"2*3</f><v></v>": b"2*3</f><v>6</v>"})

    assert read(saved)[0].read() == {"title": "A", "price": "1", "quantity": "6"}


@pytest.mark.parametrize(
    ("content", "title"),
    [
        (xlsx([NAMES, ["Sea_x000D_birds"]]), "Sea birds"),
        (xlsx([NAMES, ["Sea_x000B_birds _xD83D__xDC26_"]]), "Sea birds 🐦"),
        (xlsx([NAMES, ["A_x005F_x000D_B"]]), "A_x000D_B"),
        ('title\n"Sea_x000D_\nbirds"\n', "Sea birds"),
    ],
    ids=range(4),
)
def test_escapes_are_the_characters_that_they_stand_for(content, title):
    assert " ".join(read(content)[0].read()["title"].split()) == title


@pytest.mark.parametrize(
    ("last", "kind", "warning"),
    [
        ("Total,69.50,3", "skipped", None),
        ("TOTAL:,$98.00,", "skipped", None),
        ("Grand total (2 titles),98.00", "skipped", None),
        ('Gesamtsumme,"98,00 €",3', "skipped", None),
        ("Total,69.50,3,SCI", "skipped", None),
        (",69.50,3,SCI Total", "skipped", None),
        ("Autumn list total,98.00", "skipped", None),
        (",98.00,3", "skipped", None),
        ("Total,120.00,4", "skipped", "is 120.00 and 4, but the rows above come to 98.00 and 3"),
        ("Shipping,5.00,1", "skipped", "a charge"),
        ("Total recall,12.00,1", "read", None),
        ("Total,12.00,1,SCI,9780306406157", "read", None),
        ("C,69.50,3", "read", None),
    ],
)
def test_a_total_is_skipped_and_compared_with_its_rows(last, kind, warning):
    warnings = []

    entries = read(f"{','.join(NAMES)}\nA,28.50,2\nB,41.00,1\n{last}\n", warnings)

    assert kinds(entries) == ["read", "read", kind]
    assert [warning in each for each in warnings] == [True] * bool(warning)


def test_subtotals_are_compared_with_their_own_rows():
    warnings = []

    entries = read("title,price\nA,1\nB,2\nSubtotal,3\nC,4\nSubtotal,4\nTotal,7\n", warnings)

    assert (kinds(entries).count("skipped"), warnings) == (3, [])


@every_form
def test_a_header_is_found_whatever_its_headings(form):
    rows = [["Autumn offers"], ["Cím", "Ár", "Db"], ["A", "1", "2"], ["B", "3", "4"]]

    assert first_rows(io.BytesIO(form(rows)), COLUMNS, None) == rows[1:]


def test_every_row_of_a_worksheet_is_given_as_text():
    [rows] = worksheets(io.BytesIO(xlsx([["A"], [], ["B", 2]]))).values()

    assert list(rows) == [["A"], [], ["B", "2"]]


ROWS = [NAMES, *([f"Title {n}é", n + 0.5, n + 1, "SCI"] for n in range(6))]


@every_form
def test_a_damaged_workbook_is_refused_or_read_without_a_crash(form):
    clean, refused = {each.position: each.content for each in read(form(ROWS))}, 0
    for copy in damaged_copies(form(ROWS), 150):
        try:
            entries = read(copy)
        except Refusal:
            refused += 1
        else:
            # An .xls has no checksum, so its reader cannot know that a byte of a value has changed.
            sound = [each for each in entries if form is not xls and kinds([each]) == ["read"]]
            assert all(each.content == clean[each.position] for each in sound)
    assert refused > 20


@pytest.mark.parametrize(
    ("form", "part", "start", "end"),
    [
        (xlsx, "xl/worksheets/sheet1.xml", b'<row r="4"', b"</row>"),
        (ods, "content.xml", b"Title 2", b"</table:table-row>"),
    ],
)
def test_damage_within_a_row_changes_no_other(form, part, start, end):
    content, chance, changed = form(ROWS), Random(15), 0
    clean = {each.position: each.content for each in read(content)}
    xml = zipfile.ZipFile(io.BytesIO(content)).read(part)
    row = xml[xml.index(start) : xml.index(end, xml.index(start))]
    for _ in range(150):
        at = chance.randrange(len(start), len(row))
        harmed = row[:at] + bytes([chance.choice(b'09-eZ"<&\xff ')]) + row[at + 1 :]
        with suppress(Refusal):
            entries = read(rewritten(content, {row: harmed}))
            changed += [each.content for each in entries] != list(clean.values())
            others = [each for each in entries if each.position != 4 and kinds([each]) == ["read"]]
            assert all(each.content == clean[each.position] for each in others)
    assert changed
