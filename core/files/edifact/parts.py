"""What messages share: a heading, lines and a summary, and the dates, amounts and references in them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from time import strptime

from core.files.edifact.syntax import Message, Segment
from core.files.limits import unreadable
from core.files.text import squeezed

_NUMBER = re.compile(r"-?(?:[0-9]{1,12}(?:[.,][0-9]{0,8})?|[.,][0-9]{1,8})")
# By format code, the digits that hold the day.
_DATES = {"101": "%y%m%d", "201": "%y%m%d", "610": "%Y%m", "602": "%Y", "609": "%y%m"}
_WIDTHS = {"%y%m%d": 6, "%Y%m": 6, "%Y": 4, "%y%m": 4, "%Y%m%d": 8}
_TITLES = ("050", "JTI", "BTI", "BST", "81")
_CUT_AT = 35
_LOADED_AS = {"INVOIC": "invoices", "ORDRSP": "order responses", "QUOTES": "orders"}


def number(segment: Segment, text: str) -> Decimal | None:
    """Either decimal mark is read, whatever the file declares."""
    if not text:
        return None
    plain = re.sub(r"^(-?)0+(?=[0-9])", r"\1", text.removeprefix("+")) if text[0] in "+-0" else text
    if not _NUMBER.fullmatch(plain):
        raise segment.fault(f"has {text[:40]!r} where a number should be")
    return Decimal(plain.replace(",", "."))


class Group:
    """Some segments: a message's heading, one of its lines, or its summary."""

    def __init__(self) -> None:
        self.segments: list[Segment] = []
        self._by_tag: dict[str, list[Segment]] = {}

    def add(self, segment: Segment) -> None:
        self.segments.append(segment)
        self._by_tag.setdefault(segment.tag, []).append(segment)

    def __getitem__(self, tag: str) -> Sequence[Segment]:
        return self._by_tag.get(tag, ())

    def qualified(self, tag: str, *qualifiers: str) -> Iterator[Segment]:
        """In the order of the qualifiers, which is that of preference."""
        found = [(each.get(1), each) for each in self[tag]]
        return (
            (each for qualifier in qualifiers for own, each in found if own == qualifier)
            if found
            else iter(())
        )

    def references(self, *qualifiers: str) -> list[str]:
        return [text for each in self.qualified("RFF", *qualifiers) if (text := each.get(1, 1))]

    def figure(self, tag: str, *qualifiers: str) -> Decimal | None:
        """A quantity or a percentage."""
        found = (number(each, each.get(1, 1)) for each in self.qualified(tag, *qualifiers))
        return next((each for each in found if each is not None), None)

    def price(self, *qualifiers: str) -> Decimal | None:
        """For one copy, although it may be stated for several."""
        for each in self.qualified("PRI", *qualifiers):
            if (price := number(each, each.get(1, 1))) is not None:
                basis = each.get(1, 4)
                return price / int(basis) if re.fullmatch("[1-9][0-9]{0,5}", basis) else price
        return None

    def day(self, *qualifiers: str) -> date | None:
        for each in self.qualified("DTM", *qualifiers):
            if (text := each.get(1, 1)).strip("0"):
                return _day(each, text, each.get(1, 2))
        return None

    def currency(self, *qualifiers: str) -> str:
        """That which CUX qualifies so, or else the first that it names."""
        named = [part for each in self["CUX"] for part in each.elements()[1:3] if len(part) > 1 and part[1]]
        preferred = [part for qualifier in qualifiers for part in named if part[2:3] == [qualifier]]
        return next((part[1].strip().upper() for part in (*preferred, *named)), "")

    def products(self, *kinds: str, functions: Sequence[str] = ("5", "1")) -> list[str]:
        """The numbers in LIN and PIA of these kinds. All zeros means none."""
        given = [each.components(3) for each in self["LIN"]] if "5" in functions else []
        given += [part for each in self["PIA"] if each.get(1) in functions for part in each.elements()[2:]]
        found = (part[0].strip() for part in given if (part[1].strip() if len(part) > 1 else "EN") in kinds)
        return list(dict.fromkeys(each for each in found if each.strip("0-")))

    @property
    def isbns(self) -> list[str]:
        return self.products("EN", "IB", "SRV")

    @property
    def our_numbers(self) -> list[str]:
        return self.references("LI", "SNL", "LCO", "ON")

    @property
    def their_numbers(self) -> list[str]:
        return [*self.references("SLI", "SNA", "QLI", "VN"), *self.products("SA")]

    def text(self, *codes: str) -> str:
        """The description with the first of these codes that has one, its parts joined."""
        described = [(each.get(2), each) for each in self["IMD"]]
        for code in codes:
            if parts := [
                part for own, each in described if own == code for part in each.components(3)[3:] if part
            ]:
                return _joined(parts)
        return ""

    @property
    def title(self) -> str:
        uncoded = (_joined(each.components(3)[3:]) for each in self["IMD"])
        return self.text(*_TITLES) or next(filter(None, uncoded), "")

    @property
    def remarks(self) -> list[str]:
        return [text for each in self["FTX"] if (text := squeezed(" ".join(each.components(4))))]


def _joined(parts: Iterable[str]) -> str:
    """Text is cut in mid-word at a fixed length. A shorter part has lost a space."""
    return squeezed("".join(each if len(each) % _CUT_AT == 0 else f"{each} " for each in parts))


def _day(segment: Segment, text: str, code: str) -> date:
    form = _DATES.get(code) or ("%y%m%d" if len(text) == 6 else "%Y%m%d")
    form = "%Y%m%d" if len(text) == 8 and code != "201" else form
    with suppress(ValueError):
        digits = text[: _WIDTHS[form]]
        if len(digits) == _WIDTHS[form] and 1900 <= (day := date(*strptime(digits, form)[:3])).year < 9000:
            return day
    raise segment.fault(f"has {text[:40]!r} where a date should be")


@dataclass(frozen=True)
class Parties:
    """How a message names its vendor, and the library's account there."""

    vendor_codes: tuple[str, ...] = ()
    accounts: tuple[str, ...] = ()
    vendor_name: str = ""

    def __str__(self) -> str:
        return next(iter(self.vendor_codes), self.vendor_name)


class Parts:
    def __init__(self, message: Message) -> None:
        self.message = message
        self.heading, self.summary = Group(), Group()
        self.lines: list[Group] = []
        group = self.heading
        for segment in message.segments:
            if segment.tag == "LIN":
                self.lines.append(group := Group())
            elif segment.tag == "CNT" or (segment.tag == "UNS" and segment.get(1) != "D"):
                group = self.summary
            group.add(segment)
        if not self.heading["BGM"]:
            raise message.header.fault("begins a message that has no BGM")
        begin = self.heading["BGM"][0]
        self.document_type, self.number, self.function = begin.get(1), begin.get(2), begin.get(3)

    @property
    def parties(self) -> Parties:
        heading, envelope = self.heading, self.message.envelope
        sellers = list(heading.qualified("NAD", "SU", "SR", "SE", "II"))
        codes = [*(each.get(2) for each in sellers), envelope.get(2) if envelope else ""]
        accounts = [
            *heading.references("API", "IT", "ADE"),
            *(e.get(2) for e in heading.qualified("NAD", "BY", "IV")),
        ]
        accounts.append(envelope.get(3) if envelope else "")
        name = next((each.get(4) for each in sellers if each.get(4)), "")
        return Parties(tuple(dict.fromkeys(filter(None, codes))), tuple(filter(None, accounts)), name)

    def miscount(self) -> Iterator[str]:
        stated = next((each.get(1, 1) for each in self.summary.qualified("CNT", "2")), "")
        if stated and stated.lstrip("0") != str(len(self.lines)).lstrip("0"):
            yield f"The message counts {stated[:20]} lines, and has {len(self.lines)}."

    def alone(self, line: Group) -> bytes:
        """A whole file of just this line."""
        return self.message.alone([*self.heading.segments, *line.segments, *self.summary["UNS"]])


def of_type(messages: Sequence[Message], wanted: str, warnings: list[str]) -> list[Parts]:
    """A file that has only other types is refused."""
    if others := sorted({each.type[:10] for each in messages} - {wanted}):
        advice = "".join(f" Load {each} as {_LOADED_AS[each]}." for each in others if each in _LOADED_AS)
        if all(each.type != wanted for each in messages):
            first = messages[0].header.number
            raise unreadable(
                f"From segment {first}, the file has {', '.join(others)[:60]}, not {wanted}.{advice}"
            )
        warnings.append(f"The file also has {', '.join(others)[:60]}, which was passed over.{advice}")
    return [Parts(each) for each in messages if each.type == wanted]
