from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import Invalid
from core.money import minor_unit, rounded, split


@pytest.mark.parametrize(
    ("amount", "currency", "result"),
    [
        ("9.975", "USD", "9.98"),
        ("9.985", "USD", "9.98"),
        ("2.5", "JPY", "2"),
        ("1234.56", "HUF", "1234.56"),
        ("12.25", "IQD", "12.250"),
        ("1", "RSD", "1.00"),
        ("1", "CLF", "1.0000"),
        ("1", "DEM", "1.00"),
        ("1", "KWD", "1.000"),
        ("-0.001", "USD", "0.00"),
    ],
)
def test_amounts_round_half_even_to_the_minor_unit(amount, currency, result):
    assert str(rounded(Decimal(amount), currency)) == result


def test_an_unknown_currency_is_refused():
    with pytest.raises(Invalid, match="ABC"):
        rounded(1, "ABC")


@pytest.mark.parametrize(
    ("total", "weights", "parts"),
    [
        ("100.00", [1, 1, 1], "33.33 33.33 33.34"),
        ("-0.01", [0, 1, 2], "0.00 0.00 -0.01"),
        ("1.00", [0, 0], "0.50 0.50"),
    ],
)
def test_a_unit_left_over_goes_to_the_last_part_with_a_share(total, weights, parts):
    assert " ".join(map(str, split(Decimal(total), weights, "USD"))) == parts


@given(
    units=st.integers(-(10**24), 10**24),
    weights=st.lists(st.decimals(0, 10**12, places=6), min_size=1, max_size=12).filter(any),
    currency=st.sampled_from(["USD", "JPY", "KWD"]),
)
def test_a_split_adds_up_and_each_part_is_close_to_its_share(units, weights, currency):
    unit = minor_unit(currency)
    parts = split(units * unit, weights, currency)
    counts = [Fraction(part) / Fraction(unit) for part in parts]
    assert sum(counts) == units
    for count, weight in zip(counts, weights, strict=True):
        assert count.denominator == 1
        assert abs(count - units * Fraction(weight) / Fraction(sum(weights))) <= Fraction(3, 2)
        assert count * units >= 0
        assert weight or not count
