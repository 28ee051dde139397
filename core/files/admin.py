"""Staff pages of uploads: send a file, read its preview, confirm it and fetch the report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.actors import Actor
from core.errors import Refusal
from core.files import uploads
from core.files.limits import MB
from core.files.loading import REJECTED, REPORTED
from core.files.models import Upload
from core.files.pairing import Pairing, can_be_paired, pairing_page
from core.files.routes import UploadDocument, download
from core.jobs import running
from core.jobs.admin import cause, progress
from core.jobs.models import Status
from core.jsonio import Json
from core.staff import Action, Input, MenuItem, Section, Table, actor_of, admin_url
from core.staff.editor import Editor
from core.staff.pages import RecordAdmin
from core.staff.requests import render_page
from core.staff.tables import tableful
from core.staff.times import moment


@dataclass(frozen=True, kw_only=True)
class UploadPage:
    """How staff send one kind of file."""

    slug: str
    title: str
    icon: str
    formats: str
    uploads: uploads.Uploads
    inputs: Sequence[Input]
    # Turns the answers to `inputs` into the loader's own arguments.
    options: Callable[[Json], Json]
    pairing: Pairing | None = None
    # In the side menu.
    group: str = "Files"

    @property
    def position(self) -> int:
        """Elsewhere, sending a file comes after the group's own pages."""
        return 1 if self.group == "Files" else 50


# By `Upload.kind`. The app that owns a kind adds it.
PAGES: dict[str, UploadPage] = {}


DATES = Input("dates", "In a sheet, 01/02/2026 is in", choices=[("day", "February"), ("month", "January")])


def day_first(answers: Json) -> Json:
    """The loader's option for the answer to `DATES`, if there is one."""
    return {"day_first": answers["dates"] == "day"} if "dates" in answers else {}


def offer(page: UploadPage) -> None:
    PAGES[page.uploads.kind] = page


def _open_to(request: HttpRequest) -> list[UploadPage]:
    return [page for page in PAGES.values() if actor_of(request).can(page.uploads.permission)]


def _retry(upload: Upload, answers: Json, actor: Actor) -> None:
    running.retry(upload.job_id, actor=actor)


def _has_report(upload: Upload) -> bool:
    return upload.job.status == Status.SUCCEEDED


ACTIONS = [
    Action(
        name="confirm",
        label="Confirm and load",
        done="Confirmed",
        permissions=[],
        applies_to=lambda upload: upload.dry_run and _has_report(upload),
        run=lambda upload, answers, actor: PAGES[upload.kind].uploads.confirm(upload.id, actor=actor),
    ),
    Action(
        name="retry",
        label="Retry",
        done="Queued",
        permissions=[],
        applies_to=lambda upload: upload.job.status == Status.FAILED,
        run=_retry,
    ),
    Action(
        name="discard",
        label="Discard",
        done="Discarded",
        permissions=[],
        applies_to=lambda upload: not upload.job.is_unfinished,
        run=lambda upload, answers, actor: PAGES[upload.kind].uploads.discard(upload.id, actor=actor),
        question="Forget these files and their reports? What they loaded stays.",
        is_dangerous=True,
    ),
]


@admin.register(Upload)
class UploadAdmin(RecordAdmin):
    menu = ("Files", "folder_open", 3)
    list_display = ("name", "purpose", "stage", "created")
    searches = ('fileName=="*{}*"',)
    record_actions = ACTIONS

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return bool(_open_to(request))

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        rows = Upload.objects.none()
        for page in _open_to(request):
            rows |= page.uploads.visible_to(actor_of(request))
        return rows.select_related("job").order_by(*self.ordering)

    @admin.display
    def purpose(self, upload: Upload) -> str:
        return PAGES[upload.kind].title

    @admin.display(description="Status")
    def stage(self, upload: Upload) -> str:
        if not _has_report(upload):
            return f"{upload.job.status} {progress(upload.job)}"
        return "Previewed: nothing has changed yet" if upload.dry_run else "Loaded"

    def is_busy(self, record: Upload) -> bool:
        return record.job.is_unfinished

    def facts(self, request: HttpRequest, record: Upload) -> Sequence[tuple[str, object]]:
        summary = dict(record.job.document.get("result", {}))
        warnings, _ = summary.pop("warnings", []), summary.pop("dryRun", None)
        return [
            ("Status", self.stage(record)),
            ("Sent", moment(record.created_at)),
            *(
                (f"Would be {name}" if record.dry_run else name.title(), count)
                for name, count in summary.items()
            ),
            ("Warnings", " ".join(warnings)),
            ("Cause", cause(record.job)),
        ]

    def links(self, request: HttpRequest, record: Upload) -> Sequence[tuple[str, str]]:
        is_pairable = PAGES[record.kind].pairing and can_be_paired(record)
        pairing = [("Pair the columns", admin_url(Upload, "pair", record.id))] if is_pairable else []
        if not _has_report(record):
            return pairing
        names = ["report", *(["rejects"] if record.job.document["result"].get(REJECTED) else [])]
        return [*pairing, *((f"Download the {name}", admin_url(Upload, name, record.id)) for name in names)]

    def tables(self, request: HttpRequest, record: Upload) -> Sequence[Table]:
        if not _has_report(record):
            return []
        everything = uploads.results(record)
        parts = {
            "Rejected": uploads.results(record, REJECTED),
            "Records": everything.exclude(result__status=REJECTED),
        }
        return [_report(title, found) for title, rows in parts.items() if (found := tableful(rows))]

    def menu_items(self, request: HttpRequest) -> list[MenuItem]:
        sending = [
            MenuItem(page.group, page.title, page.icon, admin_url(Upload, "send", page.slug), page.position)
            for page in _open_to(request)
        ]
        return [*sending, *super().menu_items(request)]

    def extra_pages(self) -> dict[str, Callable[..., Any]]:
        return {
            "<slug:slug>/send/": self.send_view,
            "<str:id>/pair/": self.pair_view,
            "<str:id>/report/": lambda request, id: download(
                *uploads.report_file(self.record_for(request, id))
            ),
            "<str:id>/rejects/": lambda request, id: download(
                *uploads.rejects_file(self.record_for(request, id))
            ),
        }

    def pair_view(self, request: HttpRequest, id: str) -> HttpResponse:
        upload = self.record_for(request, id)
        page = PAGES[upload.kind]
        if not (page.pairing and can_be_paired(upload)):
            return redirect(admin_url(Upload, "change", upload.id))
        return pairing_page(request, upload, page.uploads, page.pairing)

    def send_view(self, request: HttpRequest, slug: str) -> HttpResponse:
        page = next((each for each in PAGES.values() if each.slug == slug), None)
        if page is None:
            raise Http404
        if page not in _open_to(request):
            raise PermissionDenied
        inputs = [
            Input("file", help=page.formats, field=forms.FileField, required=True),
            *page.inputs,
            Input("encoding", help="Leave it empty to have it recognised", required=False),
            Input("again", "Load again what was loaded before"),
        ]
        editor = Editor(request, UploadDocument, [Section("", inputs)], {})
        if request.method == "POST" and editor.is_valid():
            answers = editor.edited()
            try:
                upload = page.uploads.submit(
                    answers["file"].chunks(MB),
                    answers["file"].name,
                    actor=actor_of(request),
                    dry_run=True,
                    again=answers.get("again", False),
                    encoding=answers.get("encoding"),
                    options=page.options(answers),
                )
            except Refusal as refusal:
                editor.refuse(refusal)
            else:
                return redirect(admin_url(Upload, "change", upload.id))
        return render_page(
            request, "staff/record.html", page.title, editor=editor, may_save=True, save="Preview"
        )


def _report(title: str, results: Sequence[Json]) -> Table:
    columns = {**REPORTED, "Amount": "amount", "Currency": "currency", "Fund": "fund"}
    shown = {label: key for label, key in columns.items() if any(key in each for each in results)}
    rows = [(*map(each.get, shown.values()), " ".join(each["warnings"])) for each in results]
    return Table(title, (*shown, "Warnings"), rows)
