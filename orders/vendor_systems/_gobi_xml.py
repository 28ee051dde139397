"""GOBI's purchase order: one title, as MARCXML, with the details of its order."""

from collections import Counter
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

ORDER_TYPES = (
    *("ListedElectronicMonograph", "ListedElectronicSerial", "ListedPrintMonograph", "ListedPrintSerial"),
    *("UnlistedPrintMonograph", "UnlistedPrintSerial"),
)
MAX_BYTES = 2**20
MAX_DEPTH = 20
_REQUIRED = ("Quantity", "YBPOrderKey")
_DETAILS = {
    *_REQUIRED,
    *("BatchPONumber", "ItemPONumber", "FundCode", "SuppressInstanceFromDiscovery", "OrderNotes", "Location"),
    *("OtherLocalId", "OrderPlaced", "Initials", "ListPrice", "NetPrice", "LocalData", "PurchaseOption"),
    "StartWithVolume",
}


def checked_xpath(xpath: str) -> str:
    from elementpath import ElementPathError, XPath1Parser

    try:
        if xpath:
            XPath1Parser().parse(xpath)
    except (ElementPathError, RecursionError) as error:
        raise ValueError(f"it is not XPath 1.0: {error}") from None
    return xpath


class GobiOrder:
    """Raises a `ValueError` that says why, unless the bytes are one order."""

    def __init__(self, raw: bytes) -> None:
        if len(raw) > MAX_BYTES:
            raise ValueError("An order may have at most 1 MB.")
        try:
            self._root: Element = fromstring(raw.lstrip(), forbid_dtd=True)
        except DefusedXmlException:
            raise ValueError("An order must have no DOCTYPE and no entities of its own.") from None
        except (ParseError, LookupError, ValueError) as error:
            raise ValueError(f"The XML cannot be read: {error}.") from None
        self._parents = dict(_descend(self._root, MAX_DEPTH))
        orders = [each for each in self._root.iterfind("Order/*") if each.tag in ORDER_TYPES]
        if self._root.tag != "PurchaseOrder" or len(orders) != 1:
            raise ValueError(f"Expected a PurchaseOrder whose Order has one of {', '.join(ORDER_TYPES)}.")
        self.type = orders[0].tag
        details = {each.tag: (each.text or "").strip() for each in orders[0].iterfind("OrderDetail/*")}
        if unknown := sorted(details.keys() - _DETAILS):
            raise ValueError(f"OrderDetail cannot have an element named {unknown[0][:100]}.")
        for parent in orders[0].iterfind("OrderDetail"):
            _refuse_repeats(parent)
        if lacking := [name for name in _REQUIRED if not details.get(name)]:
            raise ValueError(f"OrderDetail lacks its {lacking[0]}.")
        self.key = details["YBPOrderKey"]

    def texts(self, xpath: str, *, everywhere: bool) -> list[str]:
        """What an XPath finds. Unless `everywhere`, only the first of two 020s, or of two $b, counts."""
        from elementpath import ElementPathError, XPath1Parser, select

        try:
            found: Any = select(ElementTree(self._root), xpath, parser=XPath1Parser)
        except ElementPathError as error:
            raise ValueError(f"The XPath {xpath} fails: {error}") from None
        nodes = found if isinstance(found, list) else [found]
        if not everywhere:
            firsts: dict[object, Any] = {}
            for each in nodes:
                if self._parents.get(each) is self._parents.get(nodes[0]):
                    is_element = isinstance(each, Element)
                    firsts.setdefault((each.tag, each.get("code")) if is_element else None, each)
            nodes = list(firsts.values())
        return ["".join(each.itertext()) if isinstance(each, Element) else str(each) for each in nodes]


def _refuse_repeats(detail: Element) -> None:
    """Nobody can tell which of two quantities or prices is meant."""
    for parent in detail.iter():
        for tag, count in Counter(each.tag for each in parent).items():
            if count > 1 and tag != "LocalData":
                raise ValueError(f"{parent.tag[:100]} has more than one {tag[:100]}.")


def _descend(element: Element, depth_left: int) -> Iterator[tuple[Element, Element]]:
    """Each element with its parent. Mappings name elements without their namespaces, so those are dropped."""
    if not depth_left:
        raise ValueError(f"The XML nests deeper than {MAX_DEPTH} levels.")
    element.tag = element.tag.rpartition("}")[2]
    for child in element:
        yield child, element
        yield from _descend(child, depth_left - 1)
