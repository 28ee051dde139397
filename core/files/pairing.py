"""The staff page on which a sheet's columns are paired with values, when its headings are not recognised."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from tempfile import TemporaryFile

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.actors import Actor
from core.errors import Invalid, Refusal
from core.files.models import Upload
from core.files.routes import UploadDocument
from core.files.sheets import NO_HEADER, Columns, first_rows
from core.files.text import folded, squeezed
from core.files.uploads import Uploads, copy_to
from core.jobs.admin import cause
from core.jsonio import Json
from core.operations import operation
from core.staff import Input, Section, actor_of, admin_url
from core.staff.editor import Editor
from core.staff.requests import render_page

_EXAMPLES = 3


@dataclass(frozen=True, kw_only=True)
class Pairing:
    """`options` are those of the upload's loader."""

    # The label of each value.
    labels: Mapping[str, str]
    # Gives the headings that the options look for.
    columns: Callable[[Json], Columns]
    # Gives the options with these values under these headings, and keeps them under any name that is given.
    apply: Callable[[Json, Mapping[str, str], str, Actor], Json]


def can_be_paired(upload: Upload) -> bool:
    is_sheet = upload.layout.get("suffix") == ".csv" or NO_HEADER in cause(upload.job)
    return upload.dry_run and not upload.job.is_unfinished and is_sheet


def pairing_page(request: HttpRequest, upload: Upload, kind: Uploads, pairing: Pairing) -> HttpResponse:
    columns, actor = pairing.columns(upload.options), actor_of(request)
    with TemporaryFile() as file:
        copy_to(upload, file)
        header, *rows = first_rows(file, columns, upload.encoding) or [[]]
    recognised = columns.found_in(header)
    choices = list(pairing.labels.items())
    inputs = {
        at: Input(
            f"column{at}", squeezed(heading)[:100], _examples(rows, at), choices=choices, required=False
        )
        for at, heading in enumerate(header)
        if folded(heading)
    }
    name = Input(
        "saveAs", "Save as a profile named", "Leave it empty to pair them for this file only", required=False
    )
    layout = [
        Section("What each column holds. One that is left empty is not used.", list(inputs.values())),
        Section("Next time", [name]),
    ]
    editor = Editor(
        request, UploadDocument, layout, {f"column{at}": value for value, at in recognised.items()}
    )

    if request.method == "POST" and editor.is_valid():
        answers = editor.edited()
        try:
            chosen = _chosen({at: answers.get(each.path) for at, each in inputs.items()}, columns, pairing)
            changes = dict.fromkeys(recognised.keys() - chosen.keys(), "")
            changes |= {value: header[at] for value, at in chosen.items() if recognised.get(value) != at}
            with operation():
                options = pairing.apply(upload.options, changes, answers.get("saveAs", ""), actor)
                kind.preview_again(upload.id, options, actor=actor)
        except Refusal as refusal:
            editor.refuse(refusal)
        else:
            return redirect(admin_url(Upload, "change", upload.id))
    title = f"Pair the columns of {upload.name}"
    return render_page(request, "staff/record.html", title, editor=editor, may_save=True, save="Preview")


def _examples(rows: list[list[str]], at: int) -> str:
    return " · ".join([squeezed(row[at])[:40] for row in rows if at < len(row) and row[at]][:_EXAMPLES])


def _chosen(answers: Mapping[int, str | None], columns: Columns, pairing: Pairing) -> dict[str, int]:
    chosen: dict[str, int] = {}
    for at, value in answers.items():
        if value and chosen.setdefault(value, at) != at:
            message = f"Two columns are paired with {pairing.labels[value]}. Choose one."
            raise Invalid("invalidValue", message, field=f"column{at}")
    if not chosen.keys() & set(columns.keys):
        wanted = " or ".join(pairing.labels[each] for each in columns.keys)
        raise Invalid("missingValue", f"Pair a column with {wanted}.")
    return chosen
