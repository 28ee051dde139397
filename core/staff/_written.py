"""Text for a page that remembers the value it stands for, so that an export can give the value."""

from typing import Self


class Written(str):
    value: object
    # Set for an amount of money.
    currency: str | None

    @classmethod
    def of(cls, value: object, text: str, currency: str | None = None) -> Self:
        written = cls(text)
        written.value, written.currency = value, currency
        return written
