"""The setting that FOLIO's front end can change but not create, under FOLIO's id."""

from collections.abc import Iterator

from core.records import Record
from finance_bridge.vendors.models import OrganizationSetting


def records(*, full: bool) -> Iterator[Record]:
    yield OrganizationSetting.build(
        {"id": "cb007def-4b68-496c-ad78-ea8e039e819d", "key": "BANKING_INFORMATION_ENABLED", "value": "false"}
    )
