"""Working through many records at a time."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

T = TypeVar("T")


def batched(items: Iterable[T], size: int) -> Iterator[list[T]]:
    """`itertools.batched`, which Python 3.11 lacks."""
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch


@contextmanager
def collector_paused() -> Iterator[None]:
    """A batch's records are all in use until it ends, so searching them for garbage finds none.

    It is for work of a bounded size. Where threads overlap, the pause ends with the first of them.
    """
    if was_running := gc.isenabled():
        gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
