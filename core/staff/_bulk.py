"""An action on many records is done by a worker, and its job's page follows the progress."""

from collections.abc import Sequence
from typing import Any

from django.apps import apps
from django.contrib import admin
from django.db.models import Model
from django.http import HttpRequest
from django.utils.datastructures import MultiValueDict

from core import controls
from core.accounts.models import User
from core.actors import Actor
from core.errors import Conflict, Forbidden, Invalid, Refusal
from core.jobs.declare import Run, job
from core.jobs.models import Job
from core.jsonio import Json
from core.operations import operation
from core.records import Record
from core.staff._asking import ACCEPTED, Unconfirmed
from core.staff.actions import Action, shown_at
from core.staff.editor import Editor, Section
from core.staff.requests import actor_of, visible
from core.staff.tables import Table, link_to
from core.staff.times import library_time

# The most records that are dealt with while the user waits.
AT_ONCE = 100


@operation()
def start(request: HttpRequest, action: Action, records: Sequence[Record]) -> Job:
    """The job gets the form as it was sent, and reads it as the page would have."""
    unread = ("csrfmiddlewaretoken", "ids", "_selected_action")
    form = {name: values for name, values in request.POST.lists() if name not in unread}
    return bulk_action.submit(
        actor_of(request),
        model=records[0]._meta.label,
        name=action.name,
        ids=[each.id for each in records],
        form=form | {"shown_at": [shown_at(request)]},
    )


@job(atomic=False)
def bulk_action(
    run: Run, *, model: str, name: str, ids: list[str], form: Json, state: Json | None = None
) -> Json:
    """Each record commits together with the job's `state`, so a second attempt repeats none."""
    request: Any = HttpRequest()
    request.method, request.POST = "POST", MultiValueDict(form)
    request.user, request.actor = User.objects.find(str(run.actor.user_id)), run.actor
    pages: Any = admin.site.get_model_admin(apps.get_model(model))
    action = next((each for each in pages.all_actions() if each.name == name), None)
    if action is None or not action.is_open_to(run.actor):
        raise Forbidden("userHasNoPermission", "Whoever started this may no longer do it.")
    state = state or {"next": 0, "done": 0, "refused": {}, "held": {}, "controls": []}
    with library_time():
        action = action.for_records(list(pages.get_queryset(request).filter(pk__in=ids)))
        editor = Editor(request, action.shape, [Section("", action.inputs)], {})
        if not editor.is_valid():
            raise Invalid("validationError", "The answers no longer fit these records. Start again.")
        while turn := ids[state["next"] : None if action.is_joint else state["next"] + 1]:
            with operation():
                found = {each.id: each for each in pages.get_queryset(request).filter(pk__in=turn)}
                state["refused"] |= {each: "It is no longer there." for each in turn if each not in found}
                _do(action, [found[each] for each in turn if each in found], editor, state)
                state["next"] += len(turn)
                run.progress = {"done": state["next"], "total": len(ids)}
                Job.objects.filter(id=run.job_id).update(
                    arguments={"model": model, "name": name, "ids": ids, "form": form, "state": state},
                    document={"progress": run.progress},
                )
    return {"bulk": {"model": model, "verb": action.done, "total": len(ids), **state}}


def _do(action: Action, records: list[Record], editor: Editor, state: Json) -> None:
    """Nobody is there to ask, so what brings a warning is undone and held back."""
    request, fit = editor.request, []
    for record in records:
        if objection := action.objection(record, shown_at(request)):
            state["refused"][record.id] = str(objection)
        else:
            fit.append(record)
    if not fit:
        return
    try:
        with controls.listening() as listener, operation():
            action.run(fit if action.is_joint else fit[0], editor.edited(), actor_of(request))
            if warnings := listener.questions(unless=request.POST.getlist(ACCEPTED)):
                raise Unconfirmed(warnings)
        state["done"] += len(fit)
    except Refusal as refusal:
        state["refused"] |= {each.id: str(refusal) for each in fit}
    except Unconfirmed as unconfirmed:
        said = " ".join(dict.fromkeys(each.message for each in unconfirmed.warnings))
        state["held"] |= {each.id: said for each in fit}
        state["controls"] = sorted({*state["controls"], *(each.code for each in unconfirmed.warnings)})


def _outcome(finished: Job) -> Json:
    outcome: Json = finished.document.get("result", {}).get("bulk", {})
    return outcome


def facts(finished: Job) -> list[tuple[str, object]]:
    if not (outcome := _outcome(finished)):
        return []
    plural = apps.get_model(outcome["model"])._meta.verbose_name_plural
    return [("Result", f"{outcome['verb']} {outcome['done']:,} of {outcome['total']:,} {plural}")]


def tables(request: HttpRequest, finished: Job) -> list[Table]:
    """Of the records that were left as they were, those that the reader may see."""
    if not (outcome := _outcome(finished)):
        return []
    model: type[Model] = apps.get_model(outcome["model"])
    found = []
    for key, title, heading in (
        ("held", "Held back by a warning", "Warnings"),
        ("refused", "Refused", "Cause"),
    ):
        records = visible(model, request).filter(pk__in=list(outcome[key]))
        if rows := [(link_to(each), outcome[key][each.id]) for each in records]:
            found.append(Table(title, ("Record", heading), rows, is_whole=True))
    return found


@operation()
def _go_on(shown: Job, answers: Json, actor: Actor) -> Job:
    finished = Job.objects.find(shown.id, lock=True)
    if finished.user_id != actor.user_id:
        raise Forbidden("userHasNoPermission", "Only whoever started this can go on with it.")
    if not (outcome := _outcome(finished))["held"]:
        raise Conflict("alreadyContinued", "You have already gone on with these.")
    before, held = finished.arguments, outcome["held"]
    form = before["form"] | {ACCEPTED: [*before["form"].get(ACCEPTED, ()), *outcome["controls"]]}
    outcome["held"] = {}
    Job.objects.filter(id=finished.id).update(document=finished.document)
    ids = [each for each in before["ids"] if each in held]
    return bulk_action.submit(actor, model=before["model"], name=before["name"], ids=ids, form=form)


GO_ON = Action(
    name="go-on",
    label="Go on anyway",
    done="Went on with the",
    permissions=[],
    applies_to=lambda finished: bool(_outcome(finished).get("held")),
    run=_go_on,
)
