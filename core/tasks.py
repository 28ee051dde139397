"""Side effects are Celery tasks. A request runs them in its own process and transaction."""

from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

from celery import shared_task

P = ParamSpec("P")
T = TypeVar("T")


class Task(Generic[P, T]):
    """A Celery task that keeps its signature. Calling it runs it here, and its errors reach the caller."""

    def __init__(self, function: Callable[P, T]) -> None:
        self.celery: Any = shared_task(function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        result: T = self.celery(*args, **kwargs)
        return result


def task(function: Callable[P, T]) -> Task[P, T]:
    return Task(function)
