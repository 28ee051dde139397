from typing import Any

from pydantic import Field, create_model
from pydantic.alias_generators import to_snake

from core import access, store
from core.actors import SYSTEM, Actor
from core.api import Call, endpoint
from core.controls.models import Controls
from core.controls.names import CONTROLS, Mode
from core.documents import Document
from core.jsonio import Json
from core.operations import lock_names, operation

TO_READ, TO_SET = "quire.controls.get", "quire.controls.put"

_members: Any = {
    to_snake(name): (Mode | None, Field(None, description=each.help)) for name, each in CONTROLS.items()
}
ControlsDocument = create_model("ControlsDocument", __base__=Document, **_members)


@operation()
def set_modes(modes: Json, *, actor: Actor) -> None:
    """Change the controls that are named. The defaults are stored first, so the history starts there."""
    actor.require(TO_SET)
    lock_names("controls:")
    chosen = Controls.current()
    if chosen.is_new:
        chosen.document = {name: str(mode) for name, mode in chosen.modes.items()}
        store.save([chosen], actor=SYSTEM)
    chosen.document = {name: str(mode) for name, mode in (chosen.modes | modes).items()}
    store.save([chosen], actor=actor)


@endpoint("GET", "controls", TO_READ, answer=ControlsDocument)
def read_controls(call: Call) -> Json:
    """Read the mode of each control: off, warn or refuse"""
    return Controls.current().modes


@endpoint("PUT", "controls", TO_SET, body=ControlsDocument, status=204)
def update_controls(call: Call) -> None:
    """Set the modes of the controls that the body names"""
    set_modes(call.body, actor=call.actor)


access.declare(Controls, to_read=[TO_READ])

ROUTES = [read_controls, update_controls]
