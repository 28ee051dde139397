"""Every log line names the request or job that it belongs to."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_request_id = ContextVar("request_id", default="-")


@contextmanager
def logging_as(request_id: str) -> Iterator[None]:
    before = _request_id.set(request_id)
    try:
        yield
    finally:
        _request_id.reset(before)


class RequestIdFilter(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        record.request_id = _request_id.get()
        return True
