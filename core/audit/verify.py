"""The audit trail is guarded, and misses nobody's last change."""

from django.db import connection

from core.audit._comparing import audited_since
from core.audit._reading import audited_models
from core.audit.models import AuditEvent
from core.controls.models import Controls
from core.verify import CHUNK, Findings

GUARDS = ("audit_rows_stay", "audit_table_stays")
# One query for every kind of record: planning one for each takes longer than a small library's other checks.
_UNTOLD = """
    SELECT kind, array_agg(id::text) FROM ({}) AS record (kind, id, updated_at, updated_by)
    WHERE updated_at > %s AND updated_by IS NOT NULL AND NOT EXISTS (
        SELECT FROM {} AS event WHERE event.record_id = record.id AND event.kind = record.kind
        AND (snapshot #>> '{{metadata,updatedDate}}')::timestamptz = date_trunc('milliseconds', updated_at)
    )
    GROUP BY kind
"""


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
    models = {kind: model for kind, model in audited_models().items() if not model.unaudited_columns}
    tables = {kind: connection.ops.quote_name(model._meta.db_table) for kind, model in models.items()}
    stamps = " UNION ALL ".join(
        f"SELECT %s, id, updated_at, updated_by FROM {each}" for each in tables.values()
    )
    with connection.cursor() as cursor:
        cursor.execute(_UNTOLD.format(stamps, AuditEvent._meta.db_table), [*tables, audited_since()])
        untold = cursor.fetchall()
    for kind, ids in untold:
        for record in models[kind]._base_manager.filter(id__in=ids).iterator(CHUNK):
            yield record, "Its last change is not in the audit trail."


CHECKS = [audit_trail_is_guarded, last_changes_are_in_the_audit_trail]
