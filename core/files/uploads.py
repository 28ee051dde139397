"""Uploads: a file is stored, a job loads it, and its report and rejects can be fetched afterwards."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from tempfile import TemporaryFile
from typing import IO

from django.db.models import QuerySet
from django.utils.module_loading import import_string

from core import bulk, disk, jsonio, store
from core.actors import Actor
from core.errors import Conflict
from core.files.entries import Layout
from core.files.limits import check_size
from core.files.loading import REPORT_HEADER, Load, Result, report_line
from core.files.models import Part, ReportRow, Upload
from core.files.spool import Spool
from core.files.text import known_encoding, tidy
from core.ids import new_id
from core.jobs.declare import Run, job
from core.jobs.models import Status
from core.jobs.running import refuse_unfinished
from core.jsonio import Json
from core.operations import operation
from core.records import RecordQuerySet

# A report names orders whatever their units, so it is its sender's alone unless one holds this.
SEE_ALL = "quire.uploads.collection.get"


@dataclass(frozen=True)
class Uploads:
    """The uploads of one kind. `loader(file, load, **options)` is a module-level function that loads one."""

    loader: Callable[..., None]
    permission: str

    @property
    def kind(self) -> str:
        return f"{self.loader.__module__}.{self.loader.__name__}"

    def visible_to(self, actor: Actor) -> RecordQuerySet[Upload]:
        actor.require(self.permission)
        rows: RecordQuerySet[Upload] = Upload.objects.filter(kind=self.kind).select_related("job")
        return rows if actor.can(SEE_ALL) else rows.filter(created_by=actor.user_id)

    @operation()
    def submit(
        self,
        chunks: Iterable[bytes],
        name: str,
        *,
        actor: Actor,
        dry_run: bool = False,
        again: bool = False,
        encoding: str | None = None,
        options: Json | None = None,
    ) -> Upload:
        actor.require(self.permission)
        data = {"id": new_id(), "fileName": tidy(name)[:200] or "upload", "dryRun": dry_run, "again": again}
        upload = Upload.build(data, kind=self.kind, options=options or {})
        upload.encoding = known_encoding(encoding) if encoding else None
        upload.job = load_upload.submit(actor, upload_id=upload.id)
        store.save([upload], actor=actor)
        size = 0
        for chunk in filter(None, chunks):
            check_size(size := size + len(chunk))
            disk.require_room(len(chunk))
            Part.objects.create(upload=upload, content=chunk)
        check_size(size)
        return upload

    @operation()
    def confirm(self, upload_id: str, *, actor: Actor) -> Upload:
        """Load for real a file that has been previewed."""
        # Read again once locked: a join made while waiting would miss a job that was added meanwhile.
        self.visible_to(actor).select_related(None).find(upload_id, lock=True)
        upload = self.visible_to(actor).find(upload_id)
        if not upload.dry_run or upload.job.status != Status.SUCCEEDED:
            raise Conflict(
                "uploadNotPreviewed", "Only a dry run that has finished can be confirmed, and only once."
            )
        upload.dry_run, upload.job = False, load_upload.submit(actor, upload_id=upload.id)
        store.save([upload], actor=actor)
        ReportRow.objects.filter(upload=upload).delete()
        return upload

    @operation()
    def preview_again(self, upload_id: str, options: Json, *, actor: Actor) -> None:
        """Preview with other options a file that has not been loaded."""
        self.visible_to(actor).select_related(None).find(upload_id, lock=True)
        upload = self.visible_to(actor).find(upload_id)
        refuse_unfinished(earlier := upload.job)
        if not upload.dry_run:
            raise Conflict("uploadNotPreviewed", "This file has been loaded. Send it again.")
        upload.options, upload.job = options, load_upload.submit(actor, upload_id=upload.id)
        store.save([upload], actor=actor)
        earlier.delete()

    @operation()
    def discard(self, upload_id: str, *, actor: Actor) -> None:
        """Forget the file and its report. What it loaded stays."""
        upload = self.visible_to(actor).find(upload_id, lock=True)
        refuse_unfinished(upload.job)
        upload.job.delete()


@job(atomic=False)
def load_upload(run: Run, *, upload_id: str) -> Json:
    upload = Upload.objects.find(upload_id)
    with TemporaryFile() as file, Spool() as spool:
        size = copy_to(upload, file)

        def report(results: Sequence[Result]) -> None:
            spool.add(results)
            run.report(file.tell(), size)

        load = Load(run.actor, report, upload.dry_run, upload.again, upload.encoding, id=upload.id)
        load.name = upload.name
        import_string(upload.kind)(file, load, **upload.options)
        run.progress = jsonio.compact(done=size, total=size)
        _keep_report(upload, load, spool)
    return load.summary()


def copy_to(upload: Upload, file: IO[bytes]) -> int:
    parts = upload.parts.order_by("id").values_list("content", flat=True)
    return sum(file.write(content) for content in parts.iterator(chunk_size=4))


@operation()
def _keep_report(upload: Upload, load: Load, spool: Spool) -> None:
    ReportRow.objects.filter(upload=upload).delete()
    bulk.insert_rows(
        ReportRow, ({"upload_id": upload.id, "result": result, "raw": raw} for result, raw in spool)
    )
    Upload.objects.filter(id=upload.id).update(layout=asdict(load.layout))


def results(upload: Upload, status: str = "") -> QuerySet[ReportRow, Json]:
    """The report in the file's order, or the part of it with one status."""
    if upload.job.status != Status.SUCCEEDED:
        raise Conflict(
            "jobNotFinished", f"There is no report, since the upload's job is {upload.job.status}."
        )
    rows = upload.rows.filter(result__status=status) if status else upload.rows.all()
    return rows.order_by("id").values_list("result", flat=True)


def report_file(upload: Upload) -> tuple[str, Iterator[bytes]]:
    """The name and content of the report as CSV."""
    rows = results(upload)

    def lines() -> Iterator[bytes]:
        yield REPORT_HEADER.encode()
        yield from (report_line(result).encode() for result in rows.iterator())

    return "report.csv", lines()


def rejects_file(upload: Upload) -> tuple[str, Iterator[bytes]]:
    """The name and content of a file of the rejected entries, in the form that they came in."""
    raws = results(upload).exclude(raw=b"").values_list("raw", flat=True)
    layout = Layout(**upload.layout)
    return f"rejects{layout.suffix}", layout.file_of(map(bytes, raws.iterator(chunk_size=100)))
