"""Record ids: UUIDs, held as lower-case text."""

import re
from uuid import uuid4

UUID_PATTERN = r"^[0-9a-fA-F]{8}-[0-9a-fA-F]{4}-[0-9a-fA-F]{4}-[0-9a-fA-F]{4}-[0-9a-fA-F]{12}$"
_UUID = re.compile(UUID_PATTERN)


def new_id() -> str:
    return str(uuid4())


def is_id(value: object) -> bool:
    return isinstance(value, str) and _UUID.fullmatch(value) is not None
