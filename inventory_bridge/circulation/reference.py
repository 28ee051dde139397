"""The staff slips that FOLIO's front ends expect to find, blank until the library fills them in."""

from collections.abc import Iterator

from core.records import Record
from inventory_bridge.circulation.models import StaffSlip

_STAFF_SLIPS = {
    "0b52bca7-db17-4e91-a740-7872ed6d7323": "Due date receipt",
    "6a6e72f0-69da-4b4c-8254-7154679e9d88": "Hold",
    "8812bae1-2738-442c-bc20-fe4bb38a11f8": "Pick slip",
    "1ed55c5c-64d9-40eb-8b80-7438a262288b": "Request delivery",
    "e6e29ec1-1a76-4913-bbd3-65f4ffd94e03": "Search slip (Hold requests)",
    "f838cdaf-555a-473f-abf1-f35ef6ab8ae1": "Transit",
    "e6e29ec1-1a76-4913-bbd3-65f4ffd94e04": "Transit (mediated requests)",
}


def records(*, full: bool) -> Iterator[Record]:
    for slip_id, name in _STAFF_SLIPS.items():
        yield StaffSlip.build({"id": slip_id, "name": name, "active": True, "template": "<p></p>"})
