"""Staff pages of background jobs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from core.jobs import running
from core.jobs.api import JOBS
from core.jobs.models import Job, Status
from core.staff import Action, ResourceAdmin, Table, _bulk, actor_of, admin_url, link_to
from core.staff.tables import DASHBOARD_ROWS
from core.staff.times import moment

RETRY = Action(
    name="retry",
    label="Retry",
    done="Queued",
    permissions=[],
    applies_to=lambda job: job.status == Status.FAILED,
    run=lambda job, answers, actor: running.retry(job.id, actor=actor),
)


def cause(job: Job) -> str:
    return " ".join(each["message"] for each in job.document.get("errors", ()))


def progress(job: Job) -> str:
    counts = job.document.get("progress", {})
    return f"{100 * counts['done'] // counts['total']}%" if counts.get("total") else ""


@admin.register(Job)
class JobAdmin(ResourceAdmin):
    resource = replace(JOBS, rows=lambda: Job.objects.defer("arguments"))
    menu = ("Set-up", "schedule", 30)
    list_display = ("__str__", "status", "attempts", "created")
    list_filter = ("status",)
    searches = ('name=="*{}*"',)
    record_actions = (RETRY, _bulk.GO_ON)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Everyone sees their own jobs."""
        return True

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        if super().has_view_permission(request):
            return super().get_queryset(request)
        return (
            Job.objects.filter(user_id=actor_of(request).user_id).defer("arguments").order_by(*self.ordering)
        )

    def record_for(self, request: HttpRequest, record_id: str) -> Any:
        jobs: Any = self.get_queryset(request)
        return jobs.find(record_id)

    def facts(self, request: HttpRequest, record: Job) -> Sequence[tuple[str, object]]:
        return [
            ("Status", record.status),
            ("Sent", moment(record.created_at)),
            ("Progress", progress(record)),
            *_bulk.facts(record),
            ("Attempts", record.attempts),
            ("Cause", cause(record)),
        ]

    def tables(self, request: HttpRequest, record: Job) -> Sequence[Table]:
        return _bulk.tables(request, record)

    def is_busy(self, record: Job) -> bool:
        return record.is_unfinished

    def dashboard(self, request: HttpRequest) -> Sequence[Table]:
        failed = self.get_queryset(request).filter(status=Status.FAILED)[:DASHBOARD_ROWS]
        rows = [(link_to(job), moment(job.created_at), cause(job)[:200]) for job in failed]
        everything = [("See all", admin_url(Job, status__exact=Status.FAILED))]
        return [Table("Failed jobs", ("Job", "Sent", "Cause"), rows, everything)]
