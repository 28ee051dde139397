"""Standard patron groups."""

from collections.abc import Iterator

from core.accounts.models import PatronGroup
from core.records import Record

_GROUPS = {
    "3684a786-6671-4268-8ed0-9db82ebca60b": "staff",
    "503a81cd-6c26-400f-b620-14c08943697c": "faculty",
    "ad0bc554-d5bc-463c-85d1-5562127ae91b": "graduate",
    "bdc2b6d4-5ceb-4a12-ab46-249b9a68473e": "undergrad",
}


def records(*, full: bool) -> Iterator[Record]:
    if full:
        yield from (PatronGroup.build({"id": key, "group": name}) for key, name in _GROUPS.items())
