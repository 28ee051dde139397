"""Prices, dates, counts and codes as people write them. What could mean two things is refused."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from difflib import get_close_matches
from time import strptime

from babel.numbers import get_currency_symbol
from stdnum import isbn

from core.errors import Invalid
from core.money import is_currency, is_priced_whole, minor_unit

_PRICE = re.compile(
    r"(?P<before>[^\d.,()-]*)(?P<number>[.,]?\d(?:[\d.,' ]*\d)?)(?:[.,]-*)?(?P<after>[^\d.,()-]*)"
)
_NO_AMOUNT = "is not an amount such as 19.95"
_GROUPED = re.compile(r"\d*|[1-9]\d{0,2}(?P<mark>[.,' ])(?:\d{2,3}(?P=mark))*\d{3}")
_SYMBOLS = {
    "€": "EUR",
    "£": "GBP",
    "₹": "INR",
    "₪": "ILS",
    "₩": "KRW",
    "US$": "USD",
    "$US": "USD",
    "R$": "BRL",
}
_SYMBOLS |= {"C$": "CAD", "CA$": "CAD", "A$": "AUD", "AU$": "AUD", "NZ$": "NZD", "EURO": "EUR"}
_SYMBOLS |= {
    "FT": "HUF",
    "ZŁ": "PLN",
    "KČ": "CZK",
    "₽": "RUB",
    "₴": "UAH",
    "₺": "TRY",
    "TL": "TRY",
    "円": "JPY",
}
_SYMBOLS |= {"HK$": "HKD", "S$": "SGD", "NT$": "TWD", "RMB": "CNY", "SFR": "CHF", "₫": "VND", "฿": "THB"}
_COPIES = r"(?: ?(?:x|cop(?:y|ies)|pcs?|ea|ex|expl|stk|st|units?)\.?)?"
_EXPONENT = re.compile(r"\d(?:[.,]\d+E\+?|E\+)\d+", re.IGNORECASE)
_TIME = re.compile(r"[T ]\d{1,2}:\d\d.*")
_DAY_AND_MONTH = re.compile(r"(\d{1,2}) ?([./-]) ?(\d{1,2}) ?\2 ?(\d{4}|\d\d)")
_NAMED_MONTHS = [
    form.replace("M", month).replace("Y", year)
    for form in ("%d M Y", "M %d Y", "Y M %d")
    for month in ("%b", "%B")
    for year in ("%Y", "%y")
]
_SPREADSHEET_EPOCH = date(1899, 12, 30)


def bad_value(label: str, text: str, reason: str) -> Invalid:
    return Invalid("invalidValue", f"The {label} {text[:60]!r} {reason}.")


def suggestion(text: str, known: Iterable[str]) -> str:
    """A sentence that names the nearest known spelling, or nothing if nothing is known."""
    spellings = {each.casefold(): each for each in known}
    nearest = get_close_matches(text.casefold()[:100], spellings, n=1, cutoff=0)
    return f" The nearest is {spellings[nearest[0]]!r}." if nearest else ""


def _in_full(text: str, *, decimals: int) -> str:
    """A number such as 2.850E+01 written out, unless it is too short to be sure of all these decimals."""
    if not re.fullmatch(r"\d(?:[.,]\d{1,15})?[Ee][+-]\d\d", text):
        return text
    number = Decimal(text.replace(",", "."))
    is_exact = -int(number.as_tuple().exponent) >= decimals and number == round(number, decimals)
    return f"{number:.{decimals}f}" if is_exact else text


def read_price(text: str, label: str, currency: str, decimal_mark: str | None = None) -> tuple[Decimal, str]:
    """An amount and its currency, which is `currency` unless the text names another."""
    plain = unicodedata.normalize("NFKC", _in_full(text, decimals=2)).replace("\u2019", "'")
    found = _PRICE.fullmatch(re.sub(r"(?i)(?<![a-z])(kr|s?fr|ft)\.", r"\1 ", plain))
    if not found or len(found["number"]) > 24:
        raise bad_value(label, text, _NO_AMOUNT)
    signs = " ".join((found["before"], found["after"])).upper().split()
    named = {code for sign in signs if (code := _SYMBOLS.get(sign) or (sign if is_currency(sign) else None))}
    currency = min(named, default=currency)
    others = [sign for sign in signs if sign not in _SYMBOLS and sign not in named]
    # No currency has so long a sign: this is a remark, or a spreadsheet's error such as #DIV/0!.
    if any(len(sign) > 4 for sign in others):
        raise bad_value(label, text, _NO_AMOUNT)
    if len(named) > 1 or not all(_stands_for(sign, currency) for sign in others):
        raise bad_value(label, text, "does not say its currency clearly. Write a code such as EUR")

    number = found["number"]
    whole, fraction = number, ""
    if marks := re.findall("[.,]", number):
        mark = marks[-1]
        before, _, after = number.rpartition(mark)
        if not _GROUPED.fullmatch(number):
            whole, fraction = before, after
        elif len(marks) == 1 and (decimal_mark or _has_cents(currency)):
            if not decimal_mark:
                raise bad_value(label, text, "could have decimals or thousands. Write two decimals")
            if mark == decimal_mark:
                whole, fraction = before, after
        if fraction and (mark in whole or not fraction.isdecimal()):
            whole = "?"
    if not _GROUPED.fullmatch(whole):
        raise bad_value(label, text, _NO_AMOUNT)
    digits = re.sub(r"\D", "", whole) or "0"
    return Decimal(f"{digits}.{fraction}"), currency


def currency_sign(heading: str) -> str:
    """The sign or code of a currency in a heading such as `Price (€)` or `Preis in EUR`, as it is written."""
    for found in re.finditer(r"[A-Z]{0,2}\$(?:US)?|[^\W\d_]+|\S", heading):
        sign = found[0].upper()
        # `All` and `Top` are words unless they stand in brackets.
        is_code = is_currency(sign) and (found[0].isupper() or f"({found[0]})" in heading)
        if is_code or sign in _SYMBOLS or unicodedata.category(sign[-1]) == "Sc":
            return found[0]
    return ""


def _has_cents(currency: str) -> bool:
    """4,990 forints are thousands. With three decimals, as dinars have, it could be either."""
    unit = minor_unit(currency)
    return unit < 1 and not (is_priced_whole(currency) and unit == Decimal("0.01"))


def _stands_for(sign: str, currency: str) -> bool:
    """Many currencies share $, ¥ and kr, so these only confirm the one that is expected."""
    dollars = {"MXN", "SGD", "ARS", "CLP", "COP"}
    if sign == "$" and currency in dollars:
        return True
    if sign == "FR":
        return currency == "CHF"
    if sign == "KR":
        return currency in {"DKK", "ISK", "NOK", "SEK"}
    return get_currency_symbol(currency, "en_US").endswith(sign) and not sign.isalpha()


def read_date(text: str, label: str, day_first: bool | None = None) -> date:
    plain = _TIME.sub("", text).strip()
    if found := _DAY_AND_MONTH.fullmatch(plain):
        first, mark, second, year = found.groups()
        # Only those who put the day first write dots.
        day_first = True if mark == "." else day_first
        form = "%d %m %Y" if len(year) == 4 else "%d %m %y"
        orders = {True: f"{first} {second} {year}", False: f"{second} {first} {year}"}
        days = {_day(each, form) for way, each in orders.items() if day_first in (None, way)}
    elif re.fullmatch(r"[3-6]\d{4}", plain):
        days = {_SPREADSHEET_EPOCH + timedelta(int(plain))}
    elif plain.isdecimal():
        days = {_day(plain, {8: "%Y%m%d", 6: "%y%m%d"}.get(len(plain), ""))}
    else:
        words = " ".join(re.findall(r"\d+|[^\W\d]{3,}", plain))
        days = {next(filter(None, (_day(words, form) for form in ("%Y %m %d", *_NAMED_MONTHS))), None)}
    match [day for day in days if day]:
        case [day]:
            return day
        case []:
            raise bad_value(label, text, "is not a date such as 2026-03-31")
    raise bad_value(label, text, "could have its day or its month first. Write it as YYYY-MM-DD")


def _day(text: str, form: str) -> date | None:
    with suppress(ValueError):
        if (day := date(*strptime(text, form)[:3])).year >= 1900:
            return day
    return None


def read_count(text: str, label: str, limit: int) -> int:
    found = re.fullmatch(
        rf"\+?(\d{{1,9}})(?:[.,]0{{1,2}})?{_COPIES}", _in_full(text, decimals=0), re.IGNORECASE
    )
    if not found or not 1 <= int(found[1]) <= limit:
        raise bad_value(label, text, f"is not a whole number from 1 to {limit}")
    return int(found[1])


def read_code(text: str, label: str) -> str:
    """A barcode, ISBN or other number that is really text."""
    if _EXPONENT.fullmatch(text):
        raise bad_value(
            label, text, "has lost digits in a spreadsheet. Format the column as text and enter it again"
        )
    if re.fullmatch(r"[1-9]\d{0,2}([,.])\d{3}(?:\1\d{3}){2,}", text):
        return re.sub("[,.]", "", text)
    return text.removesuffix(".0") if re.fullmatch(r"\d{5,}\.0", text) else text


def read_isbn(text: str) -> str:
    """An ISBN from a cell, with the leading zeros that it lost there if its check digit bears them out."""
    text = read_code(text, "ISBN")
    if not (digits := "".join(text.split())).isdecimal():
        return text
    return digits.zfill(10) if 6 < len(digits) < 10 and isbn.is_valid(digits.zfill(10)) else digits


def read_signed_price(text: str, label: str, currency: str) -> tuple[Decimal, str]:
    """As `read_price`, where credits may be: `-5.00`, `$-5.00`, `(5.00)`, `5.00-` or `5.00 CR`."""
    plain = text.replace("\u2212", "-").strip()
    forms = (r"([^\d(-]*)-(.*)", r"([^\d(]*)\((.*)\)", r"(.*\d)()(?:-| ?CR)")
    if found := next(filter(None, (re.fullmatch(form, plain) for form in forms)), None):
        amount, currency = read_price(f"{found[1]}{found[2]}".strip(), label, currency)
        return -amount, currency
    return read_price(plain, label, currency)
