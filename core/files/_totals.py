"""Rows that add up other rows, or add a charge to them, and are not items themselves."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from math import prod

from core.errors import Refusal
from core.files.values import read_price

_TOTAL = (
    "(?:grand ?|sub ?|sous )?tota(?:ls?|le|al|ux|les|lt)|(?:gesamt|zwischen|end)?summe|gesamt(?:betrag)?"
    "|insgesamt|sum|summa?|suma|somme|razem|celkem|összesen|yhteensä|i alt"
    "|(?:amount|balance) (?:due|payable)|rechnungsbetrag|net à payer"
    "|итого|всего|合計|合计|总计|總計|小計|합계"
)
_BESIDE = (
    "order|invoice|net|gross|amount|price|cost|value|due|qty|quantity|copies|titles?|items?|books?|lines?"
    "|général|general|incl|excl|vat|tax|ht|ttc|netto|brutto|shipped|of|in|eur|usd|gbp|chf|cad|aud"
)
_LABEL = re.compile(f"(?:(?:{_BESIDE}) )*(?:{_TOTAL})(?: (?:{_BESIDE}|{_TOTAL}))*")
_LOOSE_LABEL = re.compile(f"(?:{_TOTAL}) .*|.* (?:{_TOTAL})")
_CHARGE = re.compile(
    "(?:shipping|postage|freight|carriage|delivery|handling)"
    "(?: (?:and )?(?:handling|packing|packaging))?(?: (?:costs?|charges?|fees?))?"
    "|(?:service|processing|bank) (?:charges?|fees?)|p (?:and )?p|s (?:and )?h|frais de port"
    "|vat|(?:sales )?tax|gst|mwst|tva|porto|versand(?:kosten)?|discount|(?:carried|brought) forward"
)
_MOST_LETTERS = 60


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", text.casefold())) if len(text) <= _MOST_LETTERS else ""


def _figure(text: str) -> Decimal | None:
    """Whatever its currency. Three digits after a mark are thousands."""
    if found := re.fullmatch(r"\D*(\d(?:[\d.,'\u2019\s]*\d)?)\D*", text):
        with suppress(Refusal):
            return read_price(found[1], "", "JPY")[0]
    return None


@dataclass
class _Sums:
    rows: int = 0
    by_name: dict[str, Decimal] = field(default_factory=dict)
    # The first amount times the others: prices times quantities.
    extended: Decimal = Decimal(0)


class Totals:
    """Keeps the sums of a sheet's `amounts`, and tells a row that states them from an item."""

    def __init__(
        self, amounts: Sequence[str], keys: Sequence[str], filled_down: Sequence[str], warnings: list[str]
    ) -> None:
        self.untelling = {*amounts, *filled_down, "currency"}
        self.amounts, self.keys, self.warnings = amounts, keys, warnings
        self.overall, self.section = _Sums(), _Sums()

    def reason_to_skip(self, number: int, cells: Sequence[str], values: Mapping[str, str]) -> str | None:
        """Why the row is not an item. One that is an item is added to the sums."""
        stated = {name: f for name in self.amounts if (f := _figure(values.get(name, ""))) is not None}
        said = {name: text for name, text in values.items() if name not in self.untelling}
        agrees = [sums for sums in (self.section, self.overall) if stated and self._agree(sums, stated)]
        is_sum = any(sums.rows > 1 for sums in agrees)
        if self.overall.rows and (len(said) <= 1 or is_sum):
            words = [_words(each) for each in (said.values() or cells)]
            is_bare, has_key = len(said) <= 1, bool(said.keys() & set(self.keys))
            if is_bare and any(map(_CHARGE.fullmatch, words)):
                self.warnings.append(f"Row {number} is a charge and no item, so it was skipped.")
                return "This is a charge and no item. If it is a title, give its ISBN or its author."
            is_loose = any(map(_LOOSE_LABEL.fullmatch, words)) and is_bare and (is_sum or not has_key)
            if any(map(_LABEL.fullmatch, words)) or is_loose or (is_sum and not said):
                return self._compared(number, stated, bool(agrees))
        for sums in (self.section, self.overall):
            sums.rows += 1
            for name in self.amounts:
                usual = 0 if name == self.amounts[0] else 1
                sums.by_name[name] = sums.by_name.get(name, Decimal(0)) + stated.get(name, usual)
            sums.extended += prod(stated.values()) if self.amounts[0] in stated else 0
        return None

    def _agree(self, sums: _Sums, stated: Mapping[str, Decimal]) -> bool:
        return all(
            figure == sums.by_name.get(name) or (name == self.amounts[0] and figure == sums.extended)
            for name, figure in stated.items()
        )

    def _compared(self, number: int, stated: Mapping[str, Decimal], agrees: bool) -> str:
        sums, self.section = (self.section if self.section.rows else self.overall), _Sums()
        if agrees or not stated:
            return "This is a total" + (", and it agrees with the rows above." if agrees else ".")
        found = sums.by_name | {self.amounts[0]: sums.extended}
        said, counted = (" and ".join(f"{each[name]:f}" for name in stated) for each in (stated, found))
        self.warnings.append(f"The total in row {number} is {said}, but the rows above come to {counted}.")
        return f"This is a total of {said}, but the rows above come to {counted}."
