"""CSV, TSV and their like, as sheets. Which delimiter is meant is for the header to show."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, count

from core.files._cells import Cell, Line, Sheet
from core.files.entries import Damaged
from core.files.text import Text

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
# A workbook's way to write a line break, which some programs carry into CSV.
_ESCAPED_BREAK = re.compile("_x000[9ABD]_")


def readings(text: Text) -> list[Sheet]:
    """The text as a sheet, once for each delimiter that it may have."""
    stated = _SEP_LINE.match(text.head())
    delimiters = stated[1] if stated and stated[1] not in '" ' else _DELIMITERS
    return [Sheet("", partial(_lines, text, each)) for each in delimiters]


def _lines(text: Text, delimiter: str) -> Iterator[Line]:
    taken: list[str] = []

    def taking() -> Iterator[str]:
        # The last line break is there for a quotation mark that is never closed to swallow.
        for line in chain(text.lines(), ["\n"]):
            taken.append(line)
            yield line

    def cell(given: str) -> Cell:
        fault = "has bytes that are not UTF-8. Type it again" if text.has_stray_bytes(given) else ""
        return Cell(_ESCAPED_BREAK.sub("\n", given), text.as_guessed(given), fault)

    reader = csv.reader(taking(), delimiter=delimiter, skipinitialspace=True)
    for number in count(1):
        taken.clear()
        try:
            cells = next(reader)
            if len(taken) > 1:
                list(csv.reader(taken, delimiter=delimiter, skipinitialspace=True, strict=True))
        except StopIteration:
            return
        except csv.Error:
            reason = (
                f"A quotation mark is not closed, or a cell is too long: {len(taken)} lines were not read, "
                f"from {taken[0].strip()[:60]!r} on."
            )
            yield Line(number, Damaged(reason))
        else:
            yield Line(number, list(map(cell, cells)))
