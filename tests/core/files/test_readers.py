import csv
import io
import random
import zipfile

import pytest

from core.errors import Refusal, TooLarge
from core.files.entries import Damaged
from core.files.limits import MAX_UNPACKED_BYTES, MB
from core.files.marc import is_binary, read_binary, read_textual
from core.files.sheets import Columns, read_sheet
from core.files.text import Text
from tests.core.files.builders import (
    MARC_FORMS,
    SAMPLES,
    as_binary,
    as_json,
    as_mrk,
    as_xml,
    sample_records,
    titled_in_bytes,
    workbook,
)

COLUMNS = Columns(
    {"line": ["POL number"], "barcode": ["barcode"], "note": ["comment", "note"]}, keys=["line"]
)
SHEET = "POL number,Barcode,Comment\nA-1,0012,Café à Zürich\n"
ROW = {"line": "A-1", "barcode": "0012", "note": "Café à Zürich"}


def marc_source(content):
    file = io.BytesIO(content)
    return read_binary(file) if is_binary(file) else read_textual(Text(file, None, []))


def marc(content):
    return list(marc_source(content).entries)


def rows(content, encoding=None, warnings=None):
    warnings = [] if warnings is None else warnings
    return list(read_sheet(io.BytesIO(content), COLUMNS, encoding=encoding, warnings=warnings).entries)


def fields(entries):
    return [each.read().as_json()["fields"] for each in entries]


def damage(entries):
    return [isinstance(each.content, Damaged) for each in entries]


SAVED = {form.__name__: form(sample_records()) for form in MARC_FORMS} | {
    "line breaks": as_binary(sample_records(), b"\r\n") + b"\n\x1a",
    "the .mrk sample": (SAMPLES / "vendor-order.mrk").read_bytes(),
    "UTF-16": as_xml(sample_records()).decode().encode("utf-16"),
    "prefixes": as_xml(sample_records())
    .replace(b"<record", b"<m:record")
    .replace(b"</record", b"</m:record"),
    "a comment": as_xml(sample_records()) + b"<!-- <record><leader>x</leader></record> -->",
    "mnemonics": as_mrk(sample_records())
    .replace("é".encode(), b"{acute}e")
    .replace("è".encode(), b"{egrave}"),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_of_marc_gives_the_same_records(form):
    assert fields(marc(SAVED[form])) == [each.as_dict()["fields"] for each in sample_records()]


@pytest.mark.parametrize("form", MARC_FORMS)
def test_records_are_read_across_blocks_and_can_be_written_back(form):
    source = marc_source(form(sample_records() * 300))
    entries = list(source.entries)

    assert fields(entries) == fields(entries[:3]) * 300
    assert fields(marc(b"".join(source.layout.file_of(each.raw for each in entries[1:3])))) == fields(
        entries[1:3]
    )


@pytest.mark.parametrize(
    ("title", "says", "text", "warning"),
    [
        (b"Caf\xe2e \xb1\xe2od\xe2z", " ", "Café łódź", None),
        (b"\x1b(NmIR\x1b(B H\x1bb2\x1bsO &#x20AC;", " ", "Мир H₂O €", None),
        ("Cafe\u0301".encode(), "a", "Café", None),
        ("Café".encode(), " ", "Café", "leader says MARC-8"),
        (b"Caf\xe2e", "a", "Café", "leader says UTF-8"),
        ("Café Müller".encode("cp1252"), " ", "Café Müller", "cp1252"),
    ],
)
def test_the_bytes_decide_a_records_encoding(title, says, text, warning):
    [_, entry] = marc(titled_in_bytes("Żubr".encode(), "a") + titled_in_bytes(title, says))

    assert entry.read()["245"][0].joined("a") == text
    assert [warning in each for each in entry.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    "harm",
    [
        lambda raw: raw[:-40],
        lambda raw: b"XXXXX" + raw[5:],
        lambda raw: b"00999" + raw[5:],
        lambda raw: raw[:28] + b"999" + raw[31:],
        lambda raw: raw.replace("é".encode(), b"\xff\xff", 1),
        lambda raw: b"not MARC at all\x1d",
    ],
)
def test_a_damaged_binary_record_costs_only_itself(harm):
    first, second, third = (each.as_marc() for each in sample_records())

    assert damage(marc(first + harm(second) + third)) == [False, True, False]


@pytest.mark.parametrize(
    ("form", "old", "new"),
    [
        (as_xml, b"LA-8802<", b"LA-8802&<"),
        (as_json, b'"LA-8802"', b'"LA-8802'),
        (as_mrk, b"=245  13", b"245 13"),
    ],
)
def test_a_damaged_text_record_costs_only_itself(form, old, new):
    assert damage(marc(form(sample_records()).replace(old, new))) == [False, True, False]


def test_xml_entities_are_refused():
    with pytest.raises(Refusal, match="entities"):
        marc(
            b'<!DOCTYPE c [<!ENTITY a "aaaa">]><collection><record><leader>&a;</leader></record></collection>'
        )


@pytest.mark.parametrize(
    "content",
    [
        *(SHEET.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        SHEET.replace(",", ";").replace("\n", "\r\n").encode(),
        SHEET.replace(",", "\t").replace("\n", "\r").encode(),
        ("sep=|\n" + SHEET.replace(",", "|")).encode(),
        ("Packing list, 3 May\n\n,,\n" + SHEET + ",,\n\n").encode(),
        SHEET.replace("POL number,Barcode,Comment", " pol_no. ,BAR CODE,Note").encode(),
        SHEET.replace("0012", '"=""0012"""').encode(),
        workbook(
            [["Packing list"], [], ["POL #", "Barcode", "Note"], ["A-1", 12, ROW["note"]]], {"B4": "0000"}
        ),
    ],
    ids=range(11),
)
def test_a_sheet_is_read_however_it_was_saved(content):
    assert [each.read() for each in rows(content)] == [ROW]


def test_a_guessed_code_page_is_reported_and_can_be_named():
    content, warnings = "POL number,Note\nA-1,Война и мир в четырёх томах\n".encode("cp1251"), []

    assert rows(content, warnings=warnings)[0].read()["note"] == "Война и мир в четырёх томах"
    assert "cp1251" in warnings[0]
    assert rows("POL number,Note\nA-1,Łódź\n".encode("cp1250"), "cp1250")[0].read()["note"] == "Łódź"


def test_rows_keep_the_numbers_that_a_spreadsheet_shows():
    entries = rows(b'List\nPOL number,Note\nA-1,"two\nlines"\n\nA-2,12,50\nA-3,"never closed\nA-4,\n')

    assert [each.position for each in entries] == [3, 5, 6]
    assert damage(entries) == [False, True, True]


def test_a_workbook_that_unpacks_hugely_is_refused():
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("x.xml", "w") as part,
    ):
        for _ in range(MAX_UNPACKED_BYTES // MB + 1):
            part.write(bytes(MB))

    with pytest.raises(TooLarge, match="unpacks"):
        rows(packed.getvalue())


def damaged_copies(content, count):
    chance = random.Random(6)
    for _ in range(count):
        copy = bytearray(content)
        for _ in range(chance.randint(1, 6)):
            at = chance.randrange(len(copy))
            insert = chance.choice(
                [chance.randbytes(1), bytes([chance.choice(b'\x1b\x1d\x1e\x1f\0"<{$\n')]), b""]
            )
            copy[at : at + chance.choice([0, 1, 1, 1, 20])] = insert
        yield bytes(copy)


PACKING_LIST = (SAMPLES / "packing-list.csv").read_text()
FUZZED = SAVED | {"csv": PACKING_LIST.encode(), "xlsx": workbook(csv.reader(io.StringIO(PACKING_LIST)))}


@pytest.mark.parametrize("form", FUZZED)
def test_damaged_copies_are_read_or_refused_but_never_crash_a_reader(form):
    noticed = 0
    for copy in damaged_copies(FUZZED[form], 150):
        try:
            source = marc_source(copy) if form in SAVED else None
            noticed += any(damage(source.entries if source else rows(copy)))
        except Refusal:
            noticed += 1
    assert noticed


def test_binary_marc_that_was_saved_as_text_is_named_as_that():
    with pytest.raises(Refusal, match="binary MARC"):
        marc((SAMPLES / "vendor-order.mrc").read_bytes().decode().encode("utf-16"))
