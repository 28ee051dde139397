"""The routes of one kind of upload."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import IO, Any

from django.conf import settings
from django.http import StreamingHttpResponse
from django.http.multipartparser import MultiPartParserError
from django.utils.http import content_disposition_header
from rest_framework.response import Response

from core.api import Call, Endpoint, endpoint
from core.documents import Document, Id, OpenDocument, RecordDocument
from core.errors import TooLarge
from core.files import uploads
from core.files.limits import MB, check_size, unreadable
from core.files.models import Upload
from core.jobs.documents import Progress
from core.jobs.models import Status
from core.jsonio import Json

MAX_PAGE = 10_000


class UploadDocument(RecordDocument):
    file_name: str
    job_id: Id
    dry_run: bool
    again: bool
    encoding: str | None = None
    status: Status
    progress: Progress | None = None
    result: dict[str, Any] | None = None
    errors: list[dict[str, Any]] | None = None


class ResultDocument(OpenDocument):
    position: int
    status: str
    title: str | None = None
    po_number: str | None = None
    po_line_number: str | None = None
    code: str | None = None
    message: str | None = None
    warnings: list[str]


class ReportDocument(Document):
    records: list[ResultDocument]
    total_records: int


def form_file(call: Call, name: str) -> Any:
    """A file of a multipart request, or None."""
    if not call.request.content_type.startswith("multipart/form-data"):
        return None
    try:
        return call.request._request.FILES.get(name)
    except MultiPartParserError as error:
        raise unreadable(f"The form cannot be read: {error}") from None


def _sent_file(call: Call) -> tuple[str, IO[bytes]]:
    request = call.request._request
    length = request.META.get("CONTENT_LENGTH", "")
    check_size(size := int(length) if length.isdecimal() else 0)
    if size == settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1:
        # This is where a body of unstated length is cut off.
        raise TooLarge("fileTooLarge", f"Send a Content-Length with a file of more than {size // MB} MB.")
    if file := form_file(call, "file"):
        return file.name, file
    if request.content_type == "multipart/form-data":
        raise unreadable("The form has no part named `file`, or it is empty.")
    body: Any = request
    return call.parameter("fileName"), body


def day_first(call: Call) -> Json:
    """The loader's option for the parameter `dayFirst`, if that is given."""
    return {"day_first": call.flag("dayFirst")} if call.parameter("dayFirst") else {}


def download(name: str, content: Iterator[bytes]) -> StreamingHttpResponse:
    kind = "text/csv; charset=utf-8" if name.endswith(".csv") else "application/octet-stream"
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return StreamingHttpResponse(content, content_type=kind, headers=headers)


def upload_routes(
    path: str, kind: uploads.Uploads, parameters: Mapping[str, type], options: Callable[[Call], Json]
) -> list[Endpoint]:
    """`options` makes the loader's own arguments from the request and its further `parameters`."""
    one, permission = f"{path}/{{id}}", kind.permission
    accepted = {"dryRun": bool, "again": bool, "encoding": str, "fileName": str, **parameters}

    def find(call: Call) -> Upload:
        return kind.visible_to(call.actor).find(call.id)

    def queued(upload: Upload) -> Response:
        return Response(upload.as_json(), status=202, headers={"Location": f"/{path}/{upload.id}"})

    @endpoint(
        "POST", path, permission, answer=UploadDocument, status=202, parameters=accepted, takes_file=True
    )
    def send(call: Call) -> Response:
        """Upload a file to be loaded in the background"""
        name, file = _sent_file(call)
        upload = kind.submit(
            iter(partial(file.read, MB), b""),
            name,
            actor=call.actor,
            dry_run=call.flag("dryRun"),
            again=call.flag("again"),
            encoding=call.parameter("encoding"),
            options=options(call),
        )
        return queued(upload)

    @endpoint("GET", one, permission, answer=UploadDocument)
    def read(call: Call) -> Json:
        """Read an upload's status, progress and counts"""
        return find(call).as_json()

    @endpoint("POST", f"{one}/confirm", permission, answer=UploadDocument, status=202)
    def confirm(call: Call) -> Response:
        """Load for real the file of a dry run"""
        return queued(kind.confirm(call.id, actor=call.actor))

    @endpoint("DELETE", one, permission, status=204)
    def discard(call: Call) -> None:
        """Forget an upload and its report"""
        kind.discard(call.id, actor=call.actor)

    paging = {"status": str, "offset": int, "limit": int}

    @endpoint("GET", f"{one}/records", permission, answer=ReportDocument, parameters=paging)
    def records(call: Call) -> Json:
        """Read what became of each record or row"""
        rows, offset = uploads.results(find(call), call.parameter("status")), call.count("offset", 0)
        page = rows[offset : offset + min(call.count("limit", 100), MAX_PAGE)]
        return {"records": list(page), "totalRecords": rows.count()}

    @endpoint("GET", f"{one}/report", permission)
    def report(call: Call) -> StreamingHttpResponse:
        """Download the report as CSV"""
        return download(*uploads.report_file(find(call)))

    @endpoint("GET", f"{one}/rejects", permission)
    def rejects(call: Call) -> StreamingHttpResponse:
        """Download the rejected records or rows, to correct and load again"""
        return download(*uploads.rejects_file(find(call)))

    return [send, read, confirm, discard, records, report, rejects]
