from collections.abc import Iterable
from typing import NamedTuple

from core.jsonio import Json


class Field(NamedTuple):
    """A control field has no indicators, and its data is one subfield without a code."""

    tag: str
    indicators: str
    subfields: list[tuple[str, str]]

    def values(self, codes: str) -> list[str]:
        """The trimmed values of these subfields that say something, in the field's order."""
        return [text for code, value in self.subfields if code in codes and (text := " ".join(value.split()))]

    def all_values(self) -> list[str]:
        return [text for _, value in self.subfields if (text := " ".join(value.split()))]

    def joined(self, codes: str) -> str:
        return " ".join(self.values(codes))


def is_control(tag: str) -> bool:
    return tag.startswith("00")


class Marc:
    """A record whose text is Unicode in NFC, whatever it came in."""

    def __init__(self, leader: str, fields: Iterable[Field]) -> None:
        leader = leader.ljust(24)[:24]
        self.leader = f"{leader[:9]}a{leader[10:]}"
        self.fields = list(fields)
        self._by_tag: dict[str, list[Field]] = {}
        for field in self.fields:
            self._by_tag.setdefault(field.tag, []).append(field)

    def __getitem__(self, tag: str) -> list[Field]:
        return self._by_tag.get(tag, [])

    def as_json(self) -> Json:
        """MARC-in-JSON."""
        fields = [
            {tag: {"ind1": marks[0], "ind2": marks[1], "subfields": [{code: value} for code, value in parts]}}
            if marks
            else {tag: parts[0][1]}
            for tag, marks, parts in self.fields
        ]
        return {"leader": self.leader, "fields": fields}
