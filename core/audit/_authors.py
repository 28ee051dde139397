"""Who wrote what some records say."""

from collections.abc import Callable, Collection

from core.audit.models import Action, AuditEvent
from core.jsonio import Json


def authors(record_ids: Collection[str], content: Callable[[Json], object]) -> set[str | None]:
    """The users who made these records, or changed what `content` picks out of one."""
    events = AuditEvent.objects.filter(record_id__in=record_ids, action__in=(Action.CREATE, Action.EDIT))
    found, last = set(), dict[str, object]()
    for record_id, user_id, snapshot in events.order_by("id").values_list("record_id", "user_id", "snapshot"):
        if (said := content(snapshot)) != last.get(record_id):
            found.add(user_id)
        last[record_id] = said
    return found
