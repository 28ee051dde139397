"""Applying a control, and telling whoever listens of the warnings that were passed."""

import logging
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

from django.db import transaction

from core.actors import Actor
from core.audit.events import warnings_kept, write_warnings
from core.controls.models import CONTROLS_ID, Controls
from core.controls.names import Mode
from core.documents import MAX_REPORTED_PROBLEMS
from core.errors import Invalid, Problem
from core.operations import is_in_operation, once_per_operation, operation

logger = logging.getLogger(__name__)


@dataclass
class Listener:
    """Warnings by the id of their audit event. The code of each is the name of its control."""

    _heard: dict[str, Problem] = field(default_factory=dict)
    _only_told: set[str] = field(default_factory=set)

    def warnings(self) -> list[Problem]:
        return self._standing(self._heard)

    def questions(self, *, unless: Collection[str]) -> list[Problem]:
        """The warnings that staff must accept first, apart from those of some controls."""
        return self._standing(
            [
                key
                for key, each in self._heard.items()
                if key not in self._only_told and each.code not in unless
            ]
        )

    def remarks(self) -> list[Problem]:
        """The warnings that staff are shown afterwards."""
        return self._standing(self._only_told)

    def _standing(self, event_ids: Collection[str]) -> list[Problem]:
        """A warning is rolled back with its audit event."""
        kept = warnings_kept(event_ids) if event_ids else ()
        return list(dict.fromkeys(each for event_id, each in self._heard.items() if event_id in kept))

    def names(self) -> list[str]:
        return list(dict.fromkeys(each.code for each in self.warnings()))


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening() -> Iterator[Listener]:
    """Collect the warnings of this block. Without a listener they are logged."""
    before = _listener.set(listener := Listener())
    try:
        yield listener
    finally:
        _listener.reset(before)


def _modes() -> dict[str, Mode]:
    return Controls.current().modes


def mode_of(name: str) -> Mode:
    return once_per_operation(_modes)[name]


def check(name: str, problems: Iterable[Problem], *, actor: Actor, asks: bool = True) -> None:
    """Refuse, or go on with a warning, if there are problems. They are not read when the control is off.

    Unless it `asks`, a staff page goes on too, and shows the warning afterwards.
    """
    if (mode := mode_of(name)) is Mode.OFF:
        return
    found = (replace(each, code=name) for each in problems)
    if mode is Mode.REFUSE:
        Invalid.raise_any(islice(found, MAX_REPORTED_PROBLEMS))
    elif warnings := list(found):
        with nullcontext() if is_in_operation() else operation():
            event_ids = write_warnings(warnings, otherwise_about=Controls(id=CONTROLS_ID), actor=actor)
            if listener := _listener.get():
                listener._heard.update(zip(event_ids, warnings, strict=True))
                listener._only_told.update(() if asks else event_ids)
            else:
                transaction.on_commit(partial(_log, warnings))


def _log(warnings: Iterable[Problem]) -> None:
    for each in warnings:
        logger.warning("%s: %s", each.code, each.message)
