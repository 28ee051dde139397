"""The warnings of controls, told with the record that caused them and alike in a preview and a real run."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from core.errors import Problem
from core.jsonio import Json
from orders.models import OrderLine


def by_line(heard: Iterable[Problem], placed: Sequence[tuple[OrderLine, Json]]) -> dict[str, list[Problem]]:
    """By line id. A warning about a whole invoice goes to its first line, and any other to the first."""
    owners = {
        key: line.id for line, made in reversed(placed) for key in (line.id, line.order_id, made["invoiceId"])
    }
    found = defaultdict(list)
    for each in heard:
        # A duplicate is related to its original, and a warning about an invoice to the line that it bills.
        records = (each.about,) if each.code.startswith("duplicate") else (each.related, each.about)
        ids = (owners[record.id] for record in records if record and record.id in owners)
        found[next(ids, placed[0][0].id)].append(each)
    return found


def unnumbered(warning: Problem, line: OrderLine) -> str:
    """The message without the order's own number, which a preview makes up."""
    return re.sub(rf"(?:(?<=order)|(?<=line)) {re.escape(line.order.number)}(?:-\d+)?\b", "", warning.message)
