"""Exact money: one rounding rule, and splits that add up."""

from collections.abc import Sequence
from decimal import ROUND_HALF_EVEN, Context, Decimal
from functools import cache
from typing import Annotated

from pydantic import AfterValidator

from core._currencies import PLACES, PRICED_WHOLE
from core.errors import Invalid

ZERO = Decimal(0)
# The largest price times the largest quantity has more digits than the default context keeps.
_WIDE = Context(prec=100)


def is_currency(code: str) -> bool:
    return code in PLACES


def _known_currency(code: str) -> str:
    if code not in PLACES:
        raise ValueError("expected an ISO 4217 currency code such as USD")
    return code


Currency = Annotated[str, AfterValidator(_known_currency)]


@cache
def minor_unit(currency: str) -> Decimal:
    """0.01 for dollars, 1 for yen."""
    if currency not in PLACES:
        raise Invalid("validationError", f"{currency!r} is not an ISO 4217 currency code.", currency=currency)
    return Decimal(1).scaleb(-PLACES[currency])


def is_priced_whole(currency: str) -> bool:
    """Whether, like forints, it has a minor unit that prices leave out, and that stored sums may lack."""
    return currency in PRICED_WHOLE


def rounded(amount: Decimal | int, currency: str) -> Decimal:
    # `plus` turns -0.00 into 0.00.
    return _WIDE.plus(Decimal(amount).quantize(minor_unit(currency), ROUND_HALF_EVEN, _WIDE))


def split(total: Decimal, weights: Sequence[Decimal | int], currency: str) -> list[Decimal]:
    """Divide a rounded total in proportion to the weights, or evenly if they sum to nothing.

    Each part is rounded. Then, as in FOLIO, a unit too many comes off the first part that was rounded,
    and a unit too few goes to the last.
    """
    shares = [Decimal(weight) for weight in weights] if sum(weights) else [Decimal(1)] * len(weights)
    whole = sum(shares)
    exact = [_WIDE.divide(_WIDE.multiply(total, share), whole) for share in shares]
    parts = [rounded(amount, currency) for amount in exact]
    if parts and (left := total - sum(parts)):
        step = minor_unit(currency).copy_sign(left)
        inexact = [index for index, part in enumerate(parts) if part != exact[index]]
        takers = inexact[::-1] if left * total > 0 else sorted(inexact, key=lambda index: not parts[index])
        for index in takers[: int(left / step)]:
            parts[index] += step
    return parts
