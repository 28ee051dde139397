"""Our samples saved in each form, by pymarc and openpyxl rather than by the code under test."""

import io
import json
from pathlib import Path

import openpyxl
import pymarc
from django.core.management import CommandError, call_command

from core import jsonio

SAMPLES = Path(__file__).parents[3] / "samples"


def sample_records():
    return list(pymarc.MARCReader((SAMPLES / "vendor-order.mrc").read_bytes()))


def record(*lines):
    """A record from lines such as `245 $aTitle`."""
    made = pymarc.Record(leader="00000nam a2200000 i 4500", force_utf8=True)
    for line in lines:
        subfields = [
            pymarc.Subfield(each[0], each[1:].replace("{dollar}", "$")) for each in line.split("$")[1:]
        ]
        made.add_field(pymarc.Field(line[:3], pymarc.Indicators(" ", " "), subfields))
    return made


def titled_in_bytes(title, says):
    """A binary record with exactly these bytes as its title, whatever its leader `says`."""
    made = bytearray(record(f"245 $a{'#' * len(title)}").as_marc().replace(b"#" * len(title), title))
    made[9] = ord(says)
    return bytes(made)


def in_bytes(fields, says):
    """A binary record with exactly these bytes in the $a of each tag."""
    stand_ins = {tag: chr(ord("J") + at) * (len(data) + 9) for at, (tag, data) in enumerate(fields.items())}
    made = record(*(f"{tag} $a{text}" for tag, text in stand_ins.items())).as_marc()
    for tag, data in fields.items():
        made = made.replace(stand_ins[tag].encode(), b" " * 9 + data)
    return made[:9] + says.encode() + made[10:]


def as_binary(records, between=b""):
    return between.join(each.as_marc() for each in records)


def as_xml(records):
    body = b"\n".join(pymarc.record_to_xml(each) for each in records)
    return (
        b'<?xml version="1.0"?>\n<collection xmlns="http://www.loc.gov/MARC21/slim">'
        + body
        + b"</collection>"
    )


def as_json(records):
    return json.dumps([each.as_dict() for each in records], indent=1).encode()


def as_json_lines(records):
    return "\n".join(each.as_json() for each in records).encode()


def as_mrk(records):
    return "\r\n".join(map(str, records)).encode()


MARC_FORMS = [as_binary, as_xml, as_json, as_json_lines, as_mrk]


def workbook(rows, formats=None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("List")
    for row in rows:
        sheet.append(row)
    for cell, shown in (formats or {}).items():
        sheet[cell].number_format = shown
    book.save(saved)
    return saved.getvalue()


def run(command, *arguments):
    """A file command's exit code and JSON report."""
    printed, code = io.StringIO(), 0
    try:
        call_command(command, *map(str, arguments), "--json", stdout=printed)
    except CommandError as error:
        code = error.returncode
    except SystemExit as error:
        code = error.code
    return code, jsonio.decode(printed.getvalue())


def statuses(report):
    return [each["status"] for each in report["records"]]
