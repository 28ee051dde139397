from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from finance_bridge.distributions import shares
from orders.pricing import distribution_problems, estimated_price


def parts(*values, kind="percentage"):
    return [{"distributionType": kind, "value": D(value)} for value in values]


@pytest.mark.parametrize(
    ("cost", "price"),
    [
        ({"listUnitPrice": D("10.50"), "discount": 5}, "9.98"),
        ({"listUnitPrice": D("0.125")}, "0.12"),
        ({"listUnitPrice": D("0.135")}, "0.14"),
        ({"listUnitPrice": D("2.20"), "quantityPhysical": 3}, "6.60"),
        ({"listUnitPrice": 10, "discount": 3, "discountType": "amount", "additionalCost": D("1.5")}, "8.50"),
        (
            {"listUnitPrice": 10, "listUnitPriceElectronic": 4, "quantityElectronic": 2, "discount": 50},
            "9.00",
        ),
        ({"listUnitPrice": 10, "fyroAdjustmentAmount": D("-2.5")}, "7.50"),
        ({"listUnitPrice": 1001, "discount": 50, "currency": "JPY"}, "500"),
        ({"listUnitPrice": D("1.2345"), "currency": "KWD"}, "1.234"),
    ],
)
def test_a_price_is_rounded_once_half_even_to_the_currency(cost, price):
    assert str(estimated_price({"currency": "USD", "quantityPhysical": 1, **cost})) == price


@given(
    cents=st.integers(0, 10**9),
    cuts=st.lists(st.integers(0, 10_000), max_size=6),
    currency=st.sampled_from(["USD", "JPY"]),
)
def test_shares_add_up_and_each_is_off_by_at_most_its_rounding_and_an_odd_unit(cents, cuts, currency):
    unit = D("0.01") if currency == "USD" else D(1)
    edges = [0, *sorted(cuts), 10_000]
    percents = [D(high - low) / 100 for low, high in zip(edges, edges[1:], strict=False)]  # noqa: RUF007
    price = cents * unit

    found = shares(parts(*percents), price, price, currency)

    assert sum(found) == price
    assert all(
        abs(part - price * percent / 100) <= unit * 3 / 2
        for part, percent in zip(found, percents, strict=True)
    )


@pytest.mark.parametrize(
    ("price", "distributions", "expected"),
    [
        (100, parts(60, 40), []),
        (100, parts("33.333333333333336") * 3, []),
        (100, parts(50) + parts(50, kind="amount"), []),
        (100, parts(60, 30), [("incorrectFundDistributionTotal", "10.00")]),
        (100, parts("100.01", kind="amount"), [("incorrectFundDistributionTotal", "-0.01")]),
        (0, parts(60, 40), []),
        (0, parts(0, 0, kind="amount"), []),
        (0, parts(60), [("incorrectFundDistributionTotal", "0.00")]),
        (0, parts(1, -1, kind="amount"), [("incorrectFundDistributionTotal", "0.00")]),
        (0, parts(100) + parts(0, kind="amount"), [("cannotMixTypesForZeroPrice", None)]),
    ],
)
def test_distributions_must_cover_the_price(price, distributions, expected):
    found = distribution_problems(D(price), distributions, "USD")

    assert [(each.code, dict(each.parameters).get("remainingAmount")) for each in found] == expected
