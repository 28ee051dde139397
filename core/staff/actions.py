"""Something that staff do to records: a button on one record's page, and a choice for many in the list."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from django.contrib import messages
from django.http import HttpRequest

from core.actors import Actor
from core.documents import Document
from core.errors import Conflict, Invalid, Refusal
from core.jsonio import Json
from core.records import Record
from core.staff._asking import Unconfirmed
from core.staff.inputs import Input
from core.staff.requests import admin_url
from core.times import format_instant


def shown_at(request: HttpRequest) -> str:
    """When the page was made on which the user pressed the button."""
    return request.POST.get("shown_at") or request.GET.get("shown_at", "")


@dataclass(frozen=True, kw_only=True)
class Action:
    name: str
    label: str
    # What to say afterwards, such as "Opened".
    done: str
    permissions: Sequence[str]
    # Calls the service, with the answers to `inputs`. If it returns a record, that record's page comes next.
    run: Callable[[Any, Json, Actor], Record | None]
    applies_to: Callable[[Any], bool] = lambda record: True
    # With a question or inputs, a page asks before anything happens.
    question: str = ""
    inputs: Sequence[Input | str] = ()
    shape: type[Document] = Document
    is_dangerous: bool = False
    # Whether `run` takes all the records at once, as a list.
    is_joint: bool = False
    # Inputs that only some records call for.
    further_inputs: Callable[[Any], Sequence[Input]] = lambda record: ()
    # For an action that vouches for a record: when it last changed. It must not have since it was shown.
    changed_at: Callable[[Any], datetime | None] = lambda record: None

    def for_records(self, records: Sequence[Record]) -> "Action":
        further = {each.path: each for record in records for each in self.further_inputs(record)}
        return replace(self, inputs=[*self.inputs, *further.values()])

    def objection(self, record: Record, seen: str) -> Refusal | None:
        if not self.applies_to(record):
            return Invalid("notApplicable", f"“{self.label}” does not apply to it as it is now.")
        if seen and (changed := self.changed_at(record)) and format_instant(changed) > seen:
            message = "It was changed after you opened it. Look at it as it is now, then try again."
            return Conflict("optimisticLockingError", message)
        return None

    def is_open_to(self, actor: Actor) -> bool:
        return all(map(actor.can, self.permissions))

    def run_each(
        self, request: HttpRequest, records: Sequence[Record], answers: Json, actor: Actor
    ) -> tuple[list[Record | None], list[tuple[Record, Refusal]]]:
        """Each record is an operation of its own, so a refusal or a warning does not hold up the others."""
        objections = [(each, self.objection(each, shown_at(request))) for each in records]
        refusals = [(each, objection) for each, objection in objections if objection]
        fit = [each for each, objection in objections if not objection]
        results: list[Record | None] = []
        names: list[str] = []
        held_back = Unconfirmed([])
        for group in filter(None, [fit] if self.is_joint else [[each] for each in fit]):
            try:
                results.append(self.run(group if self.is_joint else group[0], answers, actor))
                names += map(str, group)
            except Refusal as refusal:
                refusals.append((group[0], refusal))
            except Unconfirmed as unconfirmed:
                held_back.warnings += unconfirmed.warnings
                held_back.ids += (each.id for each in group)
        if names:
            named = (
                ", ".join(names)
                if len(names) <= 5
                else f"{len(names)} {records[0]._meta.verbose_name_plural}"
            )
            messages.success(request, f"{self.done} {named}.")
        if held_back.ids:
            for record, cause in refusals:
                messages.error(request, f"{record}: {cause}")
            held_back.target = admin_url(type(records[0]), "act", self.name, shown_at=shown_at(request))
            raise held_back
        return results, refusals
