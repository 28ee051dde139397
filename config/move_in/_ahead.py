"""Reading the next batch in the moments when storing the last one waits for PostgreSQL."""

import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from core.batches import collector_paused

T = TypeVar("T")

_READER = "move-in-reader"
# About a millisecond's work.
_AT_A_STRETCH = 16


def ahead(items: Iterator[T]) -> Iterator[T]:
    """Another thread makes each item while the one before it is in use."""
    with ThreadPoolExecutor(1, _READER) as reader:
        coming = reader.submit(next, items, None)
        while True:
            with collector_paused():
                if (item := coming.result()) is None:
                    return
            coming = reader.submit(next, items, None)
            yield item


def giving_way(items: Iterable[T]) -> Iterator[T]:
    """Otherwise that thread keeps the interpreter until it is done, and PostgreSQL is given nothing to do."""
    is_ahead = threading.current_thread().name.startswith(_READER)
    for count, item in enumerate(items, 1):
        if is_ahead and not count % _AT_A_STRETCH:
            time.sleep(0)
        yield item
