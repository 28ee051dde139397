"""The audit trail is guarded, and misses nobody's last change."""

from django.db import connection
from django.db.models import Exists, F, OuterRef

from core.audit._comparing import audited_since
from core.audit._reading import audited_models
from core.audit.models import AuditEvent
from core.controls.models import Controls
from core.cql.sql import condition
from core.verify import CHUNK, Findings

GUARDS = ("audit_rows_stay", "audit_table_stays")
_SAME_MOMENT = "({0} -> 'metadata' ->> 'updatedDate')::timestamptz = date_trunc('milliseconds', {1})"


def audit_trail_is_guarded() -> Findings:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT tgname FROM pg_trigger WHERE tgrelid = %s::regclass AND tgenabled IN ('A', 'O')",
            [AuditEvent._meta.db_table],
        )
        working = {name for (name,) in cursor.fetchall()}
    for name in GUARDS:
        if name not in working:
            yield (
                Controls.current(),
                f"The trigger {name} is missing or off, so the audit trail can be altered.",
            )


def last_changes_are_in_the_audit_trail() -> Findings:
    """Event ids skip what was rolled back, so a gap in them proves nothing. A record's own stamp does."""
    since = audited_since()
    for kind, model in audited_models().items():
        if model.unaudited_columns:
            continue
        events = AuditEvent.objects.filter(kind=kind, record_id=OuterRef("id"))
        told = events.filter(condition(_SAME_MOMENT, F("snapshot"), OuterRef("updated_at")))
        untold = model._base_manager.filter(~Exists(told), updated_at__gt=since, updated_by__isnull=False)
        for record in untold.iterator(CHUNK):
            yield record, "Its last change is not in the audit trail."


CHECKS = [audit_trail_is_guarded, last_changes_are_in_the_audit_trail]
