"""Applying a control, and telling whoever listens of the warnings that were passed."""

import logging
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

from django.db import connection, transaction

from core.actors import Actor
from core.audit.events import write_warnings
from core.controls.models import CONTROLS_ID, Controls
from core.controls.names import Mode
from core.documents import MAX_REPORTED_PROBLEMS
from core.errors import Invalid, Problem
from core.operations import is_in_operation, once_per_operation, operation

logger = logging.getLogger(__name__)


@dataclass(eq=False)
class _Passed:
    """The warnings of one check. As a callback on commit, it is dropped when they are rolled back."""

    warnings: list[Problem]
    asks: bool
    is_committed: bool = False

    def __call__(self) -> None:
        self.is_committed = True


@dataclass
class Listener:
    """The code of each warning is the name of its control."""

    _heard: list[_Passed] = field(default_factory=list)

    def warnings(self) -> list[Problem]:
        return self._standing(self._heard)

    def questions(self, *, unless: Collection[str]) -> list[Problem]:
        """The warnings that staff must accept first, apart from those of some controls."""
        asked = self._standing(each for each in self._heard if each.asks)
        return [each for each in asked if each.code not in unless]

    def remarks(self) -> list[Problem]:
        """The warnings that staff are shown afterwards."""
        return self._standing(each for each in self._heard if not each.asks)

    def _standing(self, heard: Iterable[_Passed]) -> list[Problem]:
        awaited = {id(callback) for _, callback, _ in connection.run_on_commit}
        standing = (each for each in heard if each.is_committed or id(each) in awaited)
        return list(dict.fromkeys(warning for each in standing for warning in each.warnings))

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
            write_warnings(warnings, otherwise_about=Controls(id=CONTROLS_ID), actor=actor)
            if listener := _listener.get():
                listener._heard.append(passed := _Passed(warnings, asks))
                transaction.on_commit(passed)
            else:
                transaction.on_commit(partial(_log, warnings))


def _log(warnings: Iterable[Problem]) -> None:
    for each in warnings:
        logger.warning("%s: %s", each.code, each.message)
