"""Which vendor a file is from."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.core.management.base import CommandParser
from django.dispatch import Signal

from acqunits.protection import readable
from core.actors import Actor
from core.errors import Invalid
from core.files.edifact.parts import Parties
from core.files.lookup import Lookup
from core.files.text import folded
from core.ids import is_id
from finance_bridge.vendors.models import Organization

# A receiver answers with further pairs of an EDI code and the id of the vendor that has it.
codes_wanted = Signal()


def add_vendor_option(parser: CommandParser) -> None:
    parser.add_argument(
        "--vendor", default="", metavar="CODE", help="the vendor, if the file does not name one"
    )


def _under(index: dict[str, set[Organization]], texts: Iterable[str]) -> set[Organization]:
    return {each for text in texts for each in index.get(folded(text), ())}


class Senders:
    """Read once for a run. `named` is the code or id of the vendor that staff say the file is from."""

    def __init__(self, actor: Actor, named: str = "") -> None:
        self._rows = readable(Organization.objects.all(), actor)
        self.by_code = Lookup(self._rows, "code", "name", noun="vendor")
        self.named = None
        if named:
            self.named = (self._rows.filter(id=named).first() if is_id(named) else None) or self.by_code.get(
                named
            )

    @cached_property
    def _indexes(self) -> tuple[dict[str, set[Organization]], ...]:
        vendors = {each.id: each for each in self._rows}
        answers: list[Any] = codes_wanted.send(Organization)
        codes: list[Any] = [pair for _, pairs in answers for pair in pairs]
        accounts: list[Any] = []
        names: list[Any] = []
        ours: list[Any] = []
        for key, vendor in vendors.items():
            document = vendor.document
            codes += [(document.get("edi", {}).get("vendorEdiCode"), key), (document.get("sanCode"), key)]
            accounts += [(each["accountNo"], key) for each in vendor.accounts]
            ours += [(each.get("libraryEdiCode"), key) for each in vendor.accounts]
            names += [(vendor.code, key), (vendor.name, key)]
        indexes: tuple[dict[str, set[Organization]], ...] = ({}, {}, {}, {})
        for index, pairs in zip(indexes, (codes, accounts, names, ours), strict=True):
            for text, key in pairs:
                if key in vendors and (plain := folded(str(text or ""))):
                    index.setdefault(plain, set()).add(vendors[key])
        return indexes

    def recognise(self, parties: Parties) -> Organization | None:
        """By its EDI code, then its own code or name, then our account there. Each narrows what is left."""
        codes, accounts, names, ours = self._indexes
        left: set[Organization] = set()
        clues = (
            (codes, parties.vendor_codes),
            (names, (*parties.vendor_codes, parties.vendor_name)),
            (accounts, parties.accounts),
        )
        for index, texts in clues:
            found = _under(index, texts)
            left = (left & found) or left or found
            if len(left) == 1:
                return left.pop()
        # Any vendor may address the library by its EDI code, so that only decides among several.
        left &= _under(ours, parties.accounts)
        return left.pop() if len(left) == 1 else None

    def of(self, parties: Parties, warnings: list[str]) -> Organization:
        found = self.recognise(parties)
        if self.named and found and found != self.named:
            warnings.append(f"It is loaded for {self.named.code}, although it seems to be from {found.code}.")
        codes, _, names, _ = self._indexes
        said_of_itself = (*parties.vendor_codes, parties.vendor_name)
        if (
            found
            and not self.named
            and found not in _under(codes, said_of_itself) | _under(names, said_of_itself)
        ):
            warnings.append(f"It is taken to be from {found.code}, by the library's account number alone.")
        if vendor := self.named or found:
            return vendor
        said = (
            f"No one vendor has the code {str(parties)[:40]!r}"
            if str(parties)
            else "It does not say who sent it"
        )
        raise Invalid(
            "vendorNotFound", f"{said}. Name the vendor, or give the vendor's connection its EDI code."
        )
