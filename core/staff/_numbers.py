"""Numbers as staff type them: `10,000.00`, `10.000,00` or `40,50`."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest

from core.errors import Invalid
from core.files.values import read_price
from core.locale.models import DEFAULTS, Locale

_NUMBER = re.compile(r"([-+\u2212]?)\s*([\d.,'\u2019\s]+)")
_DECIMALS_OR_THOUSANDS = re.compile(r"([1-9]\d{0,2})[.,](\d{3})")


def decimal_mark(request: HttpRequest) -> str | None:
    """The library's, read once for a request."""
    known = vars(request)
    if "decimal_mark" not in known:
        known["decimal_mark"] = Locale.current().decimal_mark
    mark: str | None = known["decimal_mark"]
    return mark


class Number(forms.DecimalField):
    """Either mark may come before the decimals. Only `1,250` and its like need the library's own."""

    widget = forms.TextInput({"inputmode": "decimal"})

    def __init__(self, mark: str | None, **options: Any) -> None:
        super().__init__(max_digits=40, **options)
        self.mark = mark

    def prepare_value(self, value: Any) -> Any:
        """A stored number is written so that it reads back as itself."""
        if not isinstance(value, Decimal | float):
            return value
        text = f"{Decimal(str(value)):f}"
        if self.mark is None and _DECIMALS_OR_THOUSANDS.fullmatch(text.lstrip("-")):
            return f"{text}0"
        return text.replace(".", self.mark or ".")

    def to_python(self, value: Any) -> Any:
        if not (isinstance(value, str) and (found := _NUMBER.fullmatch(value.strip()))):
            return super().to_python(value)
        sign, digits = found.groups()
        if unclear := _DECIMALS_OR_THOUSANDS.fullmatch(digits):
            if self.mark is None:
                raise forms.ValidationError(
                    f"{digits} could have thousands or decimals. Write {unclear[1]}{unclear[2]} or {digits}0."
                )
        elif re.fullmatch(r"\d+[.,]\d+", digits):
            return super().to_python(sign.replace("\u2212", "-") + digits.replace(",", "."))
        try:
            number, _ = read_price(digits, "number", DEFAULTS["currency"], self.mark)
        except Invalid:
            raise forms.ValidationError("Enter a number, such as 1250.50.") from None
        return number if sign in ("", "+") else -number
