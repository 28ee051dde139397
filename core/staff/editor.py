"""A page's forms over one document. Only what the user changed is written, so nothing unseen is lost."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

from django import forms
from django.db.models import Model
from django.http import HttpRequest

from core import jsonio
from core.documents import Document
from core.errors import Problem, Refusal
from core.jsonio import Json
from core.staff.inputs import Choice, Input, declaration, form_field
from core.staff.references import ReferenceField, ids_in
from core.staff.words import plain

MAX_FORM_ROWS = 1000


@dataclass(frozen=True)
class Section:
    title: str
    inputs: Sequence[Input | str]


@dataclass(frozen=True)
class Rows:
    """An array of objects, one row each. Paths of inputs are relative to a row."""

    title: str
    path: str
    inputs: Sequence[Input | str]
    add_label: str = "Add another"
    # Whether an empty array starts with a row to fill in.
    offers_one: bool = False
    # The shape of a row, where it is not the one that the document declares.
    shape: type[Document] | None = None


class PathForm(forms.Form):
    def __init__(
        self, *args: Any, editor: "Editor", specs: Sequence[Input], rows: Rows | None = None, **options: Any
    ) -> None:
        document = options.pop("initial", None) or {}
        super().__init__(*args, **options)
        # A default is an offer for something new. Shown for a stored blank, it would pass for its value.
        if not (editor.is_new if rows is None else not document):
            specs = [replace(spec, default=None) for spec in specs]
        self.document, self.specs = document, specs
        for spec in specs:
            field = self.fields[spec.name] = editor.field_for(spec, rows)
            if (value := jsonio.dig(document, spec.path)) is not None:
                field.initial = value
                if isinstance(field, Choice):
                    field.keep(value)
            if isinstance(field, ReferenceField):
                field.kept = ids_in(field.initial)

    def edited(self) -> Json:
        """The document with the user's changes. A new one also takes the defaults that its inputs name."""
        document = deepcopy(self.document)
        for spec in self.specs:
            if spec.name in self.changed_data or spec.default is not None:
                value = self.cleaned_data[spec.name]
                jsonio.put(document, spec.path, None if value == "" else value)
        return document

    def blame(self, path: str, problem: Problem) -> bool:
        for spec in self.specs:
            if any(path == own or path.startswith(f"{own}[") for own in (spec.path, *spec.blamed_for)):
                # Staff know a field by its label, not by its path.
                opening, label = f"{problem.field} ", f"{self.fields[spec.name].label} "
                is_named = problem.message.startswith(opening)
                self.add_error(
                    spec.name, problem.message.replace(opening, label, 1) if is_named else problem.message
                )
                return True
        return False


def _specs(inputs: Sequence[Input | str]) -> list[Input]:
    return [Input(each) if isinstance(each, str) else each for each in inputs]


@dataclass
class Block:
    """A section or a set of rows, ready for the template."""

    layout: Section | Rows
    fields: Sequence[forms.BoundField] = ()
    formset: Any = None
    errors: Sequence[str] = ()
    # Whether rows can be neither added nor deleted.
    is_fixed: bool = False


class Editor:
    def __init__(
        self,
        request: HttpRequest,
        shape: type[Document],
        layout: Sequence[Section | Rows],
        document: Json,
        *,
        is_new: bool = True,
        is_submitted: bool | None = None,
        is_read_only: bool = False,
        references: Mapping[str, type[Model]] | None = None,
        fixed: Collection[str] = (),
    ) -> None:
        self.request, self.shape, self.is_new, self.is_read_only = request, shape, is_new, is_read_only
        self.references, self.fixed = references or {}, fixed
        data = request.POST if (request.method == "POST" if is_submitted is None else is_submitted) else None
        specs = [spec for part in layout if isinstance(part, Section) for spec in _specs(part.inputs)]
        self.form = PathForm(
            data, request.FILES if data else None, editor=self, specs=specs, initial=document
        )
        self.blocks = [
            Block(part, formset=self._formset(part, data, document), is_fixed=self._is_fixed(part.path))
            if isinstance(part, Rows)
            else Block(part, fields=[self.form[spec.name] for spec in _specs(part.inputs)])
            for part in layout
        ]

    def _is_fixed(self, path: str) -> bool:
        return self.is_read_only or path in self.fixed

    def field_for(self, spec: Input, rows: Rows | None) -> forms.Field:
        if rows is None:
            spec = replace(spec, refers_to=spec.refers_to or self.references.get(spec.path))
            node, is_required = declaration(self.shape, spec.path)
        elif rows.shape:
            node, is_required = declaration(rows.shape, spec.path)
        else:
            node, is_required = declaration(self.shape, f"{rows.path}.{spec.path}")
        field = form_field(spec, node, is_required, self.request)
        if self._is_fixed(rows.path if rows else spec.path):
            field.disabled, field.required = True, False
            if not (self.is_read_only or rows):
                field.help_text = "Fixed"
        elif spec.is_expected or (rows and field.required):
            field.widget.attrs["aria-required"] = "true"
        return field

    def _formset(self, rows: Rows, data: Any, document: Json) -> Any:
        stored = jsonio.dig(document, rows.path) or []
        is_open = not self._is_fixed(rows.path)
        extra = int(rows.offers_one and not stored and is_open)
        formset_class = forms.formset_factory(
            PathForm, extra=extra, can_delete=is_open, max_num=MAX_FORM_ROWS, validate_max=True
        )
        options = {"editor": self, "specs": _specs(rows.inputs), "rows": rows}
        return formset_class(data, initial=stored, prefix=rows.path.replace(".", "_"), form_kwargs=options)

    def _row_blocks(self) -> Iterator[tuple[Block, Rows]]:
        return ((block, block.layout) for block in self.blocks if isinstance(block.layout, Rows))

    @property
    def media(self) -> forms.Media:
        return sum((block.formset.empty_form.media for block, _ in self._row_blocks()), self.form.media)

    @property
    def has_errors(self) -> bool:
        in_rows = any(block.errors or block.formset.total_error_count() for block, _ in self._row_blocks())
        return self.form.is_bound and bool(self.form.errors or in_rows)

    def is_valid(self) -> bool:
        return all([self.form.is_valid(), *(block.formset.is_valid() for block, _ in self._row_blocks())])

    def edited(self) -> Json:
        document = self.form.edited()
        for block, rows in self._row_blocks():
            if block.formset.has_changed():
                kept = [row.edited() for row in _kept_rows(block.formset)]
                jsonio.put(document, rows.path, kept)
        return document

    def refuse(self, refusal: Refusal) -> None:
        """Show each problem beside the field that it names, or else above the form."""
        labels = self._labels()
        for found in refusal.problems:
            problem = replace(found, message=plain(found.message, self.request, labels))
            if not (problem.field and (self.form.blame(problem.field, problem) or self._blame_row(problem))):
                self.form.add_error(None, problem.message)

    def _labels(self) -> dict[str, str]:
        """What the page calls each path."""
        labels = {rows.path: rows.title for _, rows in self._row_blocks()}
        for form in (*(row for block, _ in self._row_blocks() for row in block.formset.forms[:1]), self.form):
            for spec in form.specs:
                labels |= dict.fromkeys((spec.path, *spec.blamed_for), str(form.fields[spec.name].label))
        for block, rows in self._row_blocks():
            for row in block.formset.forms[:1]:
                labels |= {f"{rows.path}.{each.path}": str(row.fields[each.name].label) for each in row.specs}
        return labels

    def _blame_row(self, problem: Problem) -> bool:
        path = problem.field or ""
        for block, rows in self._row_blocks():
            kept = _kept_rows(block.formset)
            within = re.fullmatch(rf"{re.escape(rows.path)}\[(\d+)\]\.(.+)", path)
            if within and int(within[1]) < len(kept) and kept[int(within[1])].blame(within[2], problem):
                return True
            if len(kept) == 1 and kept[0].blame(path, problem):
                return True
            if within or path == rows.path:
                row = f"Row {int(within[1]) + 1}: " if within else ""
                block.errors = [*block.errors, row + problem.message]
                return True
        return False


def _kept_rows(formset: Any) -> list[PathForm]:
    return [
        row for row in formset if (row.document or row.has_changed()) and not row.cleaned_data.get("DELETE")
    ]
