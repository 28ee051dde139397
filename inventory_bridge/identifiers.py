"""When two identifiers name the same publication. Every path that matches by number asks here.

`isbns_in` reads numbers out of text, and `spellings` gives the forms to search for. `Book.is_same` decides
whether two descriptions are of one publication, and `BookIndex` finds such a one among many.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Generic, NamedTuple, Self, TypeVar
from uuid import NAMESPACE_OID, uuid5

from stdnum import isbn, issn

T = TypeVar("T")

ISBN_TYPE_ID = "8261054f-be78-422d-bd51-4ed9f33c3422"
ISSN_TYPE_ID = "913300b2-03ed-469a-8179-c1092c991227"
_ISSN_TYPES = {ISSN_TYPE_ID, "5860f255-a27f-4916-a830-262aa900a6b9"}
_VOID_TYPES = {
    "fcca2643-406a-482a-b760-7a7f8aec640e",  # Invalid ISBN
    "27fd35a6-b8f6-41f2-aa0e-9c663ceb250c",  # Invalid ISSN
    "4f07ea37-6c7f-4836-add2-14249e628ed1",  # Invalid ISMN
    "b3ea81fb-3324-4c64-9efc-7c0c93d5943c",  # Invalid UPC
    "c858e4f2-2b6b-4385-842b-60532ee34abb",  # Canceled LCCN
    "5069054d-bc3a-4212-a4e8-e2013a02386f",  # Cancelled GPO item number
    "fc4e3f2a-887a-46e5-8057-aeeb271a4e56",  # Cancelled system control number
}

_ISBN = r"(97[89](?:[- ]?\d){10}|\d(?:[- ]?\d){8}[- ]?[\dXx])(?![\dXx])"
_LEADING_ISBN = re.compile(_ISBN, re.ASCII)
_ANY_ISBN = re.compile(rf"(?<![\w.-]){_ISBN}", re.ASCII)
_ISSN = re.compile(r"(\d{4})[- ]?(\d{3}[\dXx])(?![\dXx]|-\d)", re.ASCII)
_LABEL = re.compile(r"\b(?:urn:)?(?:[ep]-?)?(?:IS[BS]N|EAN)(?:[- ]?(?:1[03](?!\d)|L\b))?[\s:#.=-]*", re.I)
_DASHES = re.compile("[\u2010-\u2015\u2212]")
_UNSEEN = re.compile("[\xad\u200b-\u200f\u202a-\u202e\u2066-\u2069\ufeff]")
# A book's barcode may end in two or five more digits, for its price.
_BARCODE = re.compile(r"(97[789]\d{10})(?: ?(?:\d\d|\d{5}))?", re.ASCII)

# What stands in for a number that nobody had, and what a spreadsheet leaves of one that it has rounded.
_NO_NUMBER = re.compile(
    r"[\W0]*|N\W?A|NONE|NULL|TB[ACD]|UNKNOWN|X+|#.*[!?A]|\d(?:[.,]\d+E\+?|E\+)\d+|97[89]\d{5}0{5}"
)
_MADE_UP_ISBN = re.compile(r"97[89](?:(\d)\1{8}|123456789|012345678)\d")
_OF_A_SET = re.compile(
    r"\b(?:sets?|series|s[eé]rie|gesamt\w*|kassette|coffret|ensemble|[eé]d\w*\.? compl\w*|obra completa"
    r"|o\. ?c|cofanetto|kompl\w*|całość|soubor|общ\w*|комплект)\b|套|全集|セット|세트",
    re.IGNORECASE,
)
_VOLUME = re.compile(r"\b(?:v|vol|volume|bd|band|t|tome?|pt|part)\b\.? ?(\d+|[ivx]+\b)", re.IGNORECASE)
_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
_ROMAN = {"x" * (number // 10) + _UNITS[number % 10]: str(number) for number in range(1, 40)}
# A stand-in for a number may be on every record of a large file. Only so many of them are compared.
_MAX_COMPARED = 200


def leading_isbn(text: str) -> tuple[str, str] | None:
    """The digits of what looks like an ISBN at the start of a text, and the rest of the text."""
    found = _LEADING_ISBN.match(text)
    return (_digits(found[1]), text[found.end() :]) if found else None


def _digits(number: str) -> str:
    return re.sub("[- ]", "", number).upper()


def _unlabelled(text: str) -> str:
    if text.isascii() and text.isdecimal():
        return text
    text = _UNSEEN.sub("", _DASHES.sub("-", unicodedata.normalize("NFKC", text)))
    return " ".join(_LABEL.sub(" ", text).split())


def isbns_in(text: str) -> list[tuple[str, str]]:
    """The digits of each thing that looks like an ISBN, with the words that qualify it.

    Those follow their numbers, as in `0306406152 (pbk.)`, unless the text starts with one and ends without.
    """
    before, *parts = _ANY_ISBN.split(_unlabelled(text))
    words = [each.strip(" ,;:/|&") for each in (before, *parts[1::2])]
    qualifiers = words[:-1] if words[0] and not words[-1] else words[1:]
    return list(zip(map(_digits, parts[::2]), qualifiers, strict=True))


# These are slow, and one operation asks about each identifier several times.
@lru_cache(maxsize=8192)
def isbn13(number: str) -> str | None:
    """A valid ISBN in 13 digits."""
    try:
        digits = isbn.validate(number)
    except ValueError:
        return None
    return digits if len(digits) == 13 else isbn.to_isbn13(digits)


@lru_cache(maxsize=8192)
def match_key(type_id: str, value: str) -> str:
    """A fixed-size key. An ISBN has the same one in 10 or 13 digits, whatever its hyphens and qualifier."""
    type_id, value = type_id.lower(), value.strip().upper()
    if found := leading_isbn(value):
        digits = found[0]
        if valid := isbn13(digits):
            value = valid
        elif type_id == ISBN_TYPE_ID:
            value = digits
    return str(uuid5(NAMESPACE_OID, f"{type_id} {value}"))


def isbn_key(number: str) -> str:
    return match_key(ISBN_TYPE_ID, number)


def valid_issn(text: str) -> str | None:
    """The ISSN that a text starts with, as `0028-0836`, if its check digit is right."""
    found = _ISSN.match(_unlabelled(text))
    return f"{found[1]}-{found[2].upper()}" if found and issn.is_valid(found[1] + found[2]) else None


def scanned_number(text: str) -> str | None:
    """The ISBN or ISSN, if this is the barcode that a publisher printed and not a library's own."""
    if not (found := _BARCODE.fullmatch(_unlabelled(text).replace("-", ""))):
        return None
    if found[1].startswith("977"):
        number = valid_issn(found[1][3:10] + issn.calc_check_digit(found[1][3:10]))
        return number if number and issn.to_ean(number, found[1][10:12]) == found[1] else None
    return isbn13(found[1])


def spellings(text: str) -> list[str]:
    """The bare digits under which the ISBNs or the ISSN in a text may be stored."""
    text = scanned_number(text) or text
    forms = []
    for digits, _ in isbns_in(text):
        valid = isbn13(digits)
        forms += [digits, *([valid] if valid else ())]
        if valid and valid.startswith("978"):
            forms.append(_isbn10(valid[3:12]))
    if not forms and (number := valid_issn(text)):
        forms.append(_digits(number))
    return list(dict.fromkeys(forms))


def _isbn10(stem: str) -> str:
    """stdnum would check the number twice more, which a large import feels."""
    return stem + "0123456789X"[sum(place * int(each) for place, each in enumerate(stem, 1)) % 11]


class _Number(NamedTuple):
    key: str
    type_id: str
    is_sound: bool
    qualifier: str = ""


@lru_cache(maxsize=8192)
def _numbers(type_id: str, value: str) -> tuple[_Number, ...]:
    """The numbers in one identifier."""
    type_id = type_id.lower()
    if type_id == ISBN_TYPE_ID and (found := isbns_in(value)):
        return tuple(_Number(isbn_key(each), type_id, _is_real_isbn(each), said) for each, said in found)
    if type_id in (ISBN_TYPE_ID, *_ISSN_TYPES) and (number := valid_issn(value)):
        kind = ISSN_TYPE_ID if type_id == ISBN_TYPE_ID else type_id
        return (_Number(match_key(kind, number), kind, number != "0000-0000", value),)
    is_void = type_id in (ISBN_TYPE_ID, *_ISSN_TYPES, *_VOID_TYPES)
    is_sound = not (is_void or _NO_NUMBER.fullmatch(value.strip().upper()))
    return (_Number(match_key(type_id, value), type_id, is_sound, value.partition(" ")[2]),)


def _is_real_isbn(digits: str) -> bool:
    valid = isbn13(digits)
    return valid is not None and not (_NO_NUMBER.fullmatch(digits) or _MADE_UP_ISBN.fullmatch(valid))


def keys_of(type_id: str, value: str) -> list[str]:
    """The `match_key` of each number in an identifier, whatever its labels and dashes."""
    return [each.key for each in _numbers(type_id, value)]


def is_shared(qualifier: str) -> bool:
    """Whether these words say that a number is that of a whole set or series."""
    return bool(_OF_A_SET.search(qualifier))


class Book(NamedTuple):
    """A publication, as far as its title and numbers tell it from others."""

    title: str
    # The keys of all its numbers, of those that name it alone, and of the ISBNs among these.
    keys: tuple[str, ...]
    own: tuple[str, ...]
    isbns: tuple[str, ...]

    @classmethod
    def of(cls, title: str, identifiers: Iterable[tuple[str, str, str]], *, is_volume: bool = False) -> Self:
        """Each identifier is a type's id, a value and a qualifier.

        The ISSN of a volume, which is anything with an ISBN, is that of its series.
        """
        numbers = [
            (each, f"{each.qualifier} {qualifier}")
            for type_id, value, qualifier in identifiers
            for each in _numbers(type_id, value)
        ]
        said_of_isbns = [said for each, said in numbers if each.type_id == ISBN_TYPE_ID]
        shared_types = set(_ISSN_TYPES if is_volume or said_of_isbns else ())
        if len({found[1].lower() for said in said_of_isbns if (found := _VOLUME.search(said))}) > 1:
            # It lists the volumes of a set, and does not say which of them it is.
            shared_types.add(ISBN_TYPE_ID)
        shared = {each.key for each, said in numbers if each.type_id in shared_types or is_shared(said)}
        own = [each for each, _ in numbers if each.is_sound and each.key not in shared]
        return cls(
            title,
            keys=tuple(dict.fromkeys(each.key for each, _ in numbers)),
            own=tuple(each.key for each in own),
            isbns=tuple(each.key for each in own if each.type_id == ISBN_TYPE_ID),
        )

    def is_same(self, other: "Book") -> bool:
        """A number that names both decides. A void or shared one needs the titles to agree as well."""
        if set(self.keys).isdisjoint(other.keys) or _are_other_volumes(self.title, other.title):
            return False
        differ = bool(set(self.isbns) - set(other.keys) and set(other.isbns) - set(self.keys))
        if set(self.own).isdisjoint(other.own):
            return not differ and same_title(self.title, other.title)
        # Where each also has an ISBN of its own, the common one may be a set's that nobody marked.
        return not differ or same_title(self.title, other.title)


def _are_other_volumes(one: str, other: str) -> bool:
    """Whether the titles give different volume numbers. Any number that they share is then their set's."""
    return one != other and any(a != b for a, b in zip(_volumes(one), _volumes(other), strict=False))


def _volumes(title: str) -> list[str]:
    return [_ROMAN.get(each.lower()) or each.lstrip("0") for each in _VOLUME.findall(title)]


def same_title(one: str, other: str) -> bool:
    """Apart from case, accents, punctuation, who wrote it, and a subtitle that only one of them gives."""
    first, second = _title_parts(one), _title_parts(other)
    return "".join(first) == "".join(second) or (first[0] == second[0] and not (first[1] and second[1]))


@lru_cache(maxsize=8192)
def _title_parts(title: str) -> tuple[str, ...]:
    main, _, subtitle = unicodedata.normalize("NFKD", title.casefold()).partition(" / ")[0].partition(":")
    return tuple("".join(filter(str.isalnum, each)) for each in (main, subtitle))


class BookIndex(Generic[T]):
    """Books by their numbers, each with something that belongs to it."""

    def __init__(self, books: Iterable[tuple[Book, T]] = ()) -> None:
        self._by_key: dict[str, list[tuple[Book, T]]] = {}
        for book, value in books:
            self.add(book, value)

    def add(self, book: Book, value: T) -> None:
        for key in book.keys:
            self._by_key.setdefault(key, []).append((book, value))

    def same_as(self, book: Book) -> Iterator[T]:
        """Those that a number of its own names come first, and then the first that was added."""
        for key in dict.fromkeys((*book.own, *book.keys)):
            for other, value in self._by_key.get(key, ())[:_MAX_COMPARED]:
                if book.is_same(other):
                    yield value
