"""From bytes to text, however an editor or a spreadsheet saved it."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import IO

import charset_normalizer

from core.errors import Refusal
from core.files.limits import MAX_RECORD_LENGTH, MB, peek, unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The first of each is the likeliest, and wins unless another reads clearly better.
_LATIN_PAGES = ["cp1252", "cp1250"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949"]
_CLEARLY_BETTER = 0.1
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_UNPRINTED = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u200b\ufeff\ud800-\udfff]")
_STRAY = re.compile("[\udc80-\udcff]")
# The start of XML, JSON or .mrk.
_RECORDS = re.compile(rb"\s*[<\[{=]")
_SPAN = 64 * 1024


def tidy(text: str) -> str:
    """Composed (NFC), and without control characters."""
    return (
        text
        if text.isascii() and text.isprintable()
        else unicodedata.normalize("NFC", _UNPRINTED.sub("", text))
    )


def squeezed(text: str) -> str:
    return " ".join(text.split())


def folded(name: str) -> str:
    """A heading or a key without its case, spacing and punctuation."""
    return "".join(filter(str.isalnum, name.casefold()))


def known_encoding(name: str) -> str:
    try:
        b"quire...".decode(name, "ignore")
    except (LookupError, ValueError):
        raise unreadable(f"There is no encoding {name[:40]!r}. Try utf-8, cp1252 or cp1250.") from None
    return name


class Text:
    """A file's text. `warnings` gets a line if the encoding had to be guessed.

    A `tolerant` reader takes UTF-8 with a few stray bytes, and rejects the entries that `has_stray_bytes`.
    """

    encoding: str

    def __init__(
        self, file: IO[bytes], encoding: str | None, warnings: list[str], *, tolerant: bool = False
    ) -> None:
        self.file = file
        self._errors, self._guessed = "strict", ""
        head = peek(file, 4096)
        if stated := _marked(head) or (encoding and known_encoding(encoding)):
            if not self._reads_as(stated):
                raise unreadable(f"The file is not all {stated}. Save it again as UTF-8.")
        elif not (self._reads_as("utf-8") or self._reads_as(_declared(head))):
            if tolerant:
                self._guess_or_tolerate(head, warnings)
            else:
                self._guess(warnings)

    def _guess_or_tolerate(self, head: bytes, warnings: list[str]) -> None:
        is_utf8 = _is_mostly_utf8(self.file)
        try:
            self._guess([] if is_utf8 else warnings)
        except Refusal:
            if not (is_utf8 or _RECORDS.match(head)):
                raise
        else:
            if not is_utf8:
                return
            self._guessed = self.encoding
        self.encoding, self._errors = "utf-8", "surrogateescape"

    def has_stray_bytes(self, part: str) -> bool:
        return self._errors != "strict" and bool(_STRAY.search(part))

    def as_guessed(self, part: str) -> str:
        """Part of the text as a reader that is not tolerant has it."""
        return part.encode(errors=self._errors).decode(self._guessed, "replace") if self._guessed else part

    def _reads_as(self, encoding: str | None) -> bool:
        with suppress(ValueError, LookupError):
            if encoding:
                self.encoding = known_encoding(encoding)
                for _ in self.blocks():
                    pass
                return True
        return False

    def _guess(self, warnings: list[str]) -> None:
        self.file.seek(0)
        lines = iter(partial(self.file.readline, 1000), b"")
        sample = b"".join(islice((line for line in lines if not line.isascii()), 200))
        if re.search(rb"[\0-\x08]", sample):
            raise unreadable("The file is not text, MARC or a workbook.")
        if re.search(rb"[a-z][\xc3-\xc5][\x80-\xbf][a-z]", sample):
            raise unreadable("The file is partly UTF-8 and partly not. Save it again as UTF-8.")
        # Only other scripts have whole words without an ASCII letter.
        is_latin = 2 * sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) < len(
            re.findall(rb"[\x80-\xff]", sample)
        )
        pages = _LATIN_PAGES if is_latin else _OTHER_PAGES
        found = charset_normalizer.from_bytes(sample, cp_isolation=pages, threshold=1, enable_fallback=False)
        mess = {name: each.chaos for each in found for name in each.could_be_from_charset}
        ranked = sorted(mess, key=lambda name: mess[name] - _CLEARLY_BETTER * (name == pages[0]))
        if not any(map(self._reads_as, [*ranked, pages[0]])):
            raise unreadable("The file's encoding is not known. Save it as UTF-8, or name its encoding.")
        words = re.findall(r"\w*[^\0-\x7f]\w*", sample.decode(self.encoding, "ignore"))
        warnings.append(
            f"The file is not UTF-8 and was read as {self.encoding}. "
            f"If {', '.join(words[:3])[:80]!r} looks wrong, name its encoding."
        )

    def blocks(self) -> Iterator[str]:
        """The text from its start, a part at a time, with every kind of line ending as a newline."""
        self.file.seek(0)
        decoder = io.IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(self.encoding)(self._errors), translate=True
        )
        while block := self.file.read(_SPAN):
            yield decoder.decode(block).replace("\ufeff", "")
        yield decoder.decode(b"", final=True)

    def head(self) -> str:
        return next(self.blocks()).lstrip()

    def lines(self) -> Iterator[str]:
        rest = ""
        for block in self.blocks():
            *whole, rest = (rest + block).split("\n")
            yield from (line + "\n" for line in whole)
            rest = rest[: MAX_RECORD_LENGTH + 1]
        if rest:
            yield rest

    def sections(self, start: re.Pattern[str]) -> Iterator[str]:
        """The text cut before each match of `start`. A section that is far too long loses its middle."""
        rest = ""
        for block in self.blocks():
            rest, begin = rest + block, 0
            for found in start.finditer(rest, max(1, len(rest) - len(block) - 4096)):
                yield rest[begin : found.start()]
                begin = found.start()
            rest = rest[begin:]
            if len(rest) > MAX_RECORD_LENGTH + MB:
                rest = rest[:MAX_RECORD_LENGTH] + rest[-_SPAN:]
        yield rest


def _is_mostly_utf8(file: IO[bytes]) -> bool:
    """In a code page, a run of letters beyond ASCII is hardly ever valid UTF-8."""
    file.seek(0)
    balance = sound = 0
    while block := file.read(MB):
        for run in re.findall(rb"[\x80-\xff]+", block):
            is_sound = not _STRAY.search(run.decode(errors="surrogateescape"))
            balance, sound = balance + (1 if is_sound else -1), sound + is_sound
        if balance < -1000:
            break
    return sound > 0 and balance >= 0


def _marked(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by the zero half of each Latin letter.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared(head: bytes) -> str | None:
    found = _DECLARED.match(head)
    return found[1].decode() if found else None
