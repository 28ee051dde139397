"""An operation happens whole or not at all, and a constraint that stops it is explained."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar

from django.apps import apps
from django.db import IntegrityError, connection, models, transaction
from psycopg import Error, errors

from core._prepared import look_up
from core._sql import execute
from core.audit import _waiting
from core.errors import BadRequest, Invalid, Refusal
from core.lookups import array_literal
from core.records import Record

_KEY = re.compile(r"\((?P<columns>.*?)\)=\((?P<value>.*)\)", re.DOTALL)

T = TypeVar("T")

# What the outermost operation has read once, by the function that read it.
_read: ContextVar[dict[Callable[[], Any], Any] | None] = ContextVar("read", default=None)
_last_word: ContextVar[Callable[[], None] | None] = ContextVar("last_word", default=None)


@contextmanager
def operation() -> Iterator[None]:
    """A transaction, or a savepoint inside one. Use it as `@operation()` on every service that writes."""
    nested = connection.in_atomic_block
    try:
        with transaction.atomic(), nullcontext() if is_in_operation() else _outermost():
            with _waiting.scope():
                yield
            if nested:
                # Foreign keys are deferred; check them while the caller can still undo just this part.
                execute("SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED")
    except models.ProtectedError as error:
        user = next(iter(error.protected_objects))
        message = f"This cannot be deleted while the {user._meta.verbose_name} {user} refers to it."
        raise BadRequest("recordInUse", message) from error
    except IntegrityError as error:
        if isinstance(error.__cause__, Error) and (refusal := _explain(error.__cause__)):
            raise refusal from error
        raise


@contextmanager
def _outermost() -> Iterator[None]:
    before = _read.set({})
    try:
        yield
        if ask := _last_word.get():
            ask()
    finally:
        _read.reset(before)


def is_in_operation() -> bool:
    return _read.get() is not None


def once_per_operation(read: Callable[[], T]) -> T:
    """What `read` gave when this operation first asked. Outside an operation it is read each time."""
    known = _read.get()
    if known is None:
        return read()
    if read not in known:
        known[read] = read()
    found: T = known[read]
    return found


@contextmanager
def last_word(ask: Callable[[], None]) -> Iterator[None]:
    """Call `ask` at the end of each outermost operation in this block. It undoes one by raising."""
    before = _last_word.set(ask)
    try:
        yield
    finally:
        _last_word.reset(before)


def lock_names(*names: str) -> None:
    """Queue, until the transaction ends, behind others working on things that have no row to lock yet."""
    if not connection.in_atomic_block:
        raise transaction.TransactionManagementError("Locks need a transaction.")
    if names:
        # Hashing into few slots keeps a large batch within PostgreSQL's shared lock table.
        look_up(
            "SELECT pg_advisory_xact_lock(kind, slot) FROM (SELECT DISTINCT"
            " hashtext(split_part(name, ':', 1)) AS kind, hashtext(name) & 63 AS slot"
            " FROM unnest(%s::text[]) AS name ORDER BY 1, 2) AS slots",
            [array_literal(names)],
        )


def _explain(error: Error) -> Refusal | None:
    report = error.diag
    model = next((each for each in apps.get_models() if each._meta.db_table == report.table_name), None)
    if model is None:
        return None
    noun = model._meta.verbose_name
    key = _KEY.search(report.message_detail or "")
    value = key["value"] if key else ""
    paths = _paths(model, key["columns"] if key else report.column_name or "")
    field, named = (paths[-1] if paths else None), " and ".join(paths) or "key"
    about = {field: value} if field else {}

    for constraint in model._meta.constraints:
        if constraint.name == report.constraint_name and constraint.violation_error_code:
            message = str(constraint.violation_error_message).replace("{value}", value)
            return Invalid(constraint.violation_error_code, message, field=field, **about)
    if isinstance(error, errors.UniqueViolation):
        return Invalid("notUnique", f"Another {noun} already has the {named} {value}.", field=field, **about)
    if isinstance(error, errors.ForeignKeyViolation):
        if (report.message_primary or "").startswith("update or delete"):
            return BadRequest(
                "recordInUse", f"The record {value} cannot be deleted while a {noun} refers to it."
            )
        message = f"The {named} {value} of this {noun} refers to a record that does not exist."
        return Invalid("referenceNotFound", message, field=field, **about)
    if isinstance(error, errors.NotNullViolation):
        return Invalid("validationError", f"A {noun} needs a {named}.", field=field)
    return Invalid("constraintViolated", f"This {noun} breaks the rule {report.constraint_name}.")


def _paths(model: type[models.Model], columns: str) -> list[str]:
    """The document paths of the columns that PostgreSQL named."""
    known = {"id": "id"}
    if issubclass(model, Record):
        known |= {attribute: path for path, attribute in model.columns.items()}
    return [known[word] for word in re.findall(r"\w+", columns) if word in known]
