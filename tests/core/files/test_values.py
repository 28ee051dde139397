from datetime import date
from decimal import Decimal

import pytest

from core.errors import Invalid
from core.files.loading import isolate
from core.files.values import read_code, read_count, read_date, read_isbn, read_price


@pytest.mark.parametrize(
    ("text", "amount", "currency"),
    [
        ("20", "20", "USD"),
        ("19.79", "19.79", "USD"),
        ("$.99", "0.99", "USD"),
        ("0.125", "0.125", "USD"),
        ("12,00 EUR", "12", "EUR"),
        ("EUR12,5", "12.5", "EUR"),
        ("€ 1.234,50", "1234.50", "EUR"),
        ("1\u202f234,50 €", "1234.50", "EUR"),
        ("$1,234.50 USD", "1234.50", "USD"),
        ("1,234,567", "1234567", "USD"),
        ("CHF 1'200.-", "1200", "CHF"),
        ("£8", "8", "GBP"),
        ("JPY 3,500", "3500", "JPY"),
    ],
)
def test_a_price_is_read_exactly(text, amount, currency):
    assert read_price(text, "price", "USD") == (Decimal(amount), currency)


@pytest.mark.parametrize(
    "text",
    ["1,234", "1.234", "-5", "(5.00)", "free", "1.2.3", "1,23,4.5", "12 50", "¥500", "€5 USD", "1E3", "5 kr"],
)
def test_a_doubtful_price_is_refused(text):
    with pytest.raises(Invalid, match="price"):
        read_price(text, "price", "USD")


@pytest.mark.parametrize("text", ["#DIV/0!", "about 28.50"])
def test_a_remark_beside_a_number_is_not_blamed_on_the_currency(text):
    with pytest.raises(Invalid, match="is not an amount"):
        read_price(text, "price", "USD")


def test_a_dollar_sign_is_not_taken_for_euros():
    with pytest.raises(Invalid, match="currency"):
        read_price("$5", "price", "EUR")


def test_a_stated_decimal_mark_settles_a_doubtful_price():
    assert [read_price("1.234", "price", "EUR", mark)[0] for mark in ".,"] == [Decimal("1.234"), 1234]


@pytest.mark.parametrize(
    "text",
    [
        "2021-06-07",
        "20210607",
        "210607",
        "2021/6/7",
        "7.6.2021",
        "7 June 2021",
        "Jun 7, 2021",
        "07-Jun-21",
        "44354",
    ],
)
def test_date_spellings_give_the_same_day(text):
    assert read_date(text, "date") == date(2021, 6, 7)


def test_a_date_with_slashes_must_show_or_be_told_its_order():
    assert read_date("6/27/2021 0:00", "date") == read_date("27/06/21", "date") == date(2021, 6, 27)
    assert read_date("6/7/2021", "date", day_first=False) == date(2021, 6, 7)
    with pytest.raises(Invalid, match="day or its month first"):
        read_date("6/7/2021", "date")


@pytest.mark.parametrize("text", ["9.78E+12", "9,78031e+12", "3E+13"])
def test_a_code_that_a_spreadsheet_rounded_is_refused(text):
    with pytest.raises(Invalid, match=r"ISBN .* lost digits"):
        read_code(text, "ISBN")


def test_isolating_refusals_equals_trying_one_by_one():
    accepted, goes = [], []

    def attempt(group):
        goes.append(group)
        if {17, 300} & set(group):
            raise Invalid("no", "No.")
        accepted.extend(group)

    assert [item for item, _ in isolate(range(500), attempt)] == [17, 300]
    assert accepted == [each for each in range(500) if each not in (17, 300)]
    assert len(goes) < 60


@pytest.mark.parametrize("text", ["9 780 306 406 157", "9,780,306,406,157", "9780306406157.0"])
def test_an_isbn_that_a_spreadsheet_showed_as_a_number_is_whole(text):
    assert read_isbn(text) == "9780306406157"


def test_an_exponent_is_read_only_if_no_digit_can_be_lost():
    assert (read_price("2.850E+01", "price", "USD")[0], read_count("2E+00", "quantity", 9)) == (
        Decimal("28.5"),
        2,
    )
    with pytest.raises(Invalid, match="not an amount"):
        read_price("1.25E+03", "price", "USD")
    with pytest.raises(Invalid, match="not a whole number"):
        read_count("1E+01", "quantity", 99)
