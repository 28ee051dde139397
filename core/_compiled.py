"""Simple querysets whose SQL is compiled once.

Django builds and compiles every queryset anew, which takes several times as long as PostgreSQL takes to
answer a look-up. Here a chain of plain calls, such as `filter(line__in=ids).order_by("created_at")`, is
only noted: its `_Shape` is the calls, and its values are the ids and texts. Django compiles each shape once,
with stand-ins for the values, so the SQL is Django's own.

Any other call, any other kind of value, and any look at `.query` makes it an ordinary queryset.
"""

from collections.abc import Callable, KeysView
from contextlib import nullcontext
from enum import Enum
from functools import cached_property, lru_cache, wraps
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from django.core.exceptions import EmptyResultSet, FieldError, ValidationError
from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models import Q, QuerySet
from django.db.models.sql import Query
from django.utils import timezone

from core._prepared import prepared
from core.ids import is_id
from core.lookups import array_literal

M = TypeVar("M", bound=models.Model)

_MOST_SHAPES = 4096
_MOST_CONDITIONS = 20
_COLLECTIONS = (list, set, tuple, frozenset, dict, KeysView)


class _NotPlain(Exception):
    pass


class _Slot(NamedTuple):
    """Where a value goes. `size` is None for a single one, else 1 or 2 for a list of one or of more."""

    is_id: bool
    size: int | None

    def stand_in(self, number: int) -> Any:
        text = f"ffffffff-ffff-4fff-8fff-{number:012}" if self.is_id else f"Stand-in {number}%_"
        return text if self.size is None else [text] * self.size


class _Condition(NamedTuple):
    connector: str
    negated: bool
    children: tuple[Any, ...]


def _describe(lookup: str, value: Any, values: list[Any]) -> Any:
    """What stands for a lookup's value in a shape. The value itself joins `values`."""
    if value is None or isinstance(value, bool | Enum):
        return value
    if type(value) is str:
        values.append(value)
        return _Slot(is_id(value) and value == value.lower(), None)
    if lookup.endswith("__in"):
        if isinstance(value, CompiledQuerySet) and value._shape:
            values += value._given
            return value._shape
        if isinstance(value, _COLLECTIONS):
            if all(isinstance(each, Enum) for each in value):  # Or there are none.
                return tuple(value)
            if all(type(each) is str for each in value):
                values.append(texts := list(value))
                return _Slot(all(is_id(each) and each == each.lower() for each in texts), min(len(texts), 2))
    raise _NotPlain


def _describe_condition(condition: Any, values: list[Any]) -> Any:
    if type(condition) is tuple:
        return condition[0], _describe(*condition, values)  # type: ignore[call-arg]
    if type(condition) is not Q or len(condition.children) > _MOST_CONDITIONS:
        raise _NotPlain
    children = tuple(_describe_condition(each, values) for each in condition.children)
    return _Condition(condition.connector, condition.negated, children)


def _filled(described: Any, value_for: Callable[[_Slot], Any]) -> Any:
    if isinstance(described, _Condition):
        children = [_filled(each, value_for) for each in described.children]
        return Q(*children, _connector=described.connector, _negated=described.negated)
    lookup, value = described
    if isinstance(value, _Shape):
        return lookup, value.build(value_for)
    return lookup, value_for(value) if isinstance(value, _Slot) else value


class _Statement(NamedTuple):
    compiler: Any
    sql: str
    parameters: tuple[Any, ...]
    # For each value, its places among the parameters.
    places: list[list[int]]


class _Shape:
    """A chain of calls, without its values."""

    def __init__(self, build: Callable[[Callable[[_Slot], Any]], Any]) -> None:
        self.build = build
        self._statements: dict[str, _Statement | None] = {}

    def _with_stand_ins(self) -> tuple[Any, list[Any]]:
        given: list[Any] = []

        def stand_in(slot: _Slot) -> Any:
            given.append(slot.stand_in(len(given)))
            return given[-1]

        return self.build(stand_in), given

    @cached_property
    def sample(self) -> Any:
        return self._with_stand_ins()[0]

    def _compile(self) -> _Statement | None:
        """None unless every value reaches the database just as it was given."""
        rows, given = self._with_stand_ins()
        compiler = rows.query.get_compiler(DEFAULT_DB_ALIAS)
        try:
            sql, parameters = compiler.as_sql()
        except EmptyResultSet:
            return _Statement(None, "", (), [])
        places = [
            [at for at, each in enumerate(parameters) if type(each) is str and each == wanted]
            for wanted in map(_as_parameter, given)
        ]
        if not all(places):
            return None
        converters = compiler.get_converters([each[0] for each in compiler.select[: compiler.col_count]])
        compiler.get_converters = lambda _: converters
        return _Statement(compiler, sql, tuple(parameters), places)

    def fetch(self, values: list[Any]) -> list[Any] | None:
        """The rows, or None if Django must do it."""
        connection, zone = connections[DEFAULT_DB_ALIAS], timezone.get_current_timezone_name()
        if self.sample.query.select_for_update and connection.get_autocommit():
            return None
        if zone not in self._statements:
            self._statements[zone] = self._compile()
        if (statement := self._statements[zone]) is None:
            return None
        if not statement.sql:
            return []
        parameters = list(statement.parameters)
        for value, places in zip(map(_as_parameter, values), statement.places, strict=True):
            for at in places:
                parameters[at] = value
        # Django's own iterable makes the rows, from a compiler that has its answer ready.
        answer = (statement.sql, parameters)
        compiler = _changed(statement.compiler, connection=connection, as_sql=lambda: answer)
        query = _changed(compiler.query, get_compiler=lambda *_, **__: compiler)
        source = SimpleNamespace(
            db=DEFAULT_DB_ALIAS, query=query, model=query.model, _known_related_objects={}
        )
        has_lists = any(type(each) is list and len(each) > 1 for each in values)
        with nullcontext() if has_lists else prepared():
            return list(self.sample._iterable_class(source))


def _changed(original: Any, **attributes: Any) -> Any:
    twin = object.__new__(type(original))
    twin.__dict__ = original.__dict__ | attributes
    return twin


def _as_parameter(value: str | list[str]) -> str:
    """As `core.lookups` sends it."""
    return value if isinstance(value, str) else value[0] if len(value) == 1 else array_literal(value)


@lru_cache(_MOST_SHAPES)
def _first_shape(kind: Any, model: type[models.Model]) -> _Shape:
    return _Shape(lambda _: kind(model, query=Query(model)))


@lru_cache(_MOST_SHAPES)
def _next_shape(
    before: _Shape, method: str, arguments: tuple[Any, ...], options: tuple[Any, ...]
) -> _Shape | None:
    """None if Django refuses the stand-ins, so that it judges the real values itself, and at once."""

    def build(value_for: Callable[[_Slot], Any]) -> Any:
        call = getattr(before.build(value_for), method)
        given = (_filled(each, value_for) if isinstance(each, _Condition) else each for each in arguments)
        return call(*given, **dict(options))

    shape = _Shape(build)
    try:
        shape.sample  # noqa: B018
    except (FieldError, TypeError, ValidationError, ValueError):
        return None
    return shape


def _noted(method: Callable[..., Any], *, takes_values: bool = False) -> Callable[..., Any]:
    @wraps(method)
    def call(rows: Any, *arguments: Any, **options: Any) -> Any:
        shape, values = None, list(rows._given)
        if rows._shape and not (rows._sticky_filter or rows._defer_next_filter):
            try:
                if takes_values:
                    condition = _describe_condition(Q(*arguments, **options), values)
                    shape = _next_shape(rows._shape, method.__name__, (condition,), ())
                elif all(type(each) in (str, bool, tuple) for each in (*arguments, *options.values())):
                    shape = _next_shape(rows._shape, method.__name__, arguments, tuple(options.items()))
            except _NotPlain:
                pass
        if shape is None:
            return method(rows, *arguments, **options)
        noted = type(rows)(rows.model)
        noted._shape, noted._given = shape, values
        noted._iterable_class, noted._fields = shape.sample._iterable_class, shape.sample._fields
        return noted

    return call


class CompiledQuerySet(QuerySet[M]):
    _shape: _Shape | None = None
    _given: list[Any] = []

    if not TYPE_CHECKING:  # To its callers it is a QuerySet and no more.

        def __init__(
            self, model: Any = None, query: Any = None, using: Any = None, hints: Any = None
        ) -> None:
            super().__init__(model, query, using, hints)
            if model and query is None and using is None:
                self._shape = _first_shape(type(self), model)

        @property
        def query(self) -> Query:
            if self._shape:
                values = iter(self._given)
                self._query, self._shape = self._shape.build(lambda _: next(values)).query, None
            return QuerySet.query.fget(self)

        @query.setter
        def query(self, value: Query) -> None:
            self._shape = None
            QuerySet.query.fset(self, value)

        def _fetch_all(self) -> None:
            if self._shape and self._result_cache is None:
                self._result_cache = self._shape.fetch(self._given)
            super()._fetch_all()

        def __getstate__(self) -> dict[str, Any]:
            self.query  # noqa: B018
            return super().__getstate__()

        def first(self) -> Any:
            return next(iter(self._first_row()), None) if self._shape else super().first()

        def exists(self) -> bool:
            return bool(self._any_row()) if self._shape and self._result_cache is None else super().exists()

        @_noted
        def _first_row(self) -> QuerySet[M]:
            return (self if self.ordered else self.order_by("pk"))[:1]

        @_noted
        def _any_row(self) -> QuerySet[Any]:
            return self.order_by().values_list("pk")[:1]

        filter = _noted(QuerySet.filter, takes_values=True)
        exclude = _noted(QuerySet.exclude, takes_values=True)
        all = _noted(QuerySet.all)
        distinct = _noted(QuerySet.distinct)
        only = _noted(QuerySet.only)
        order_by = _noted(QuerySet.order_by)
        select_for_update = _noted(QuerySet.select_for_update)
        select_related = _noted(QuerySet.select_related)
        values = _noted(QuerySet.values)
        values_list = _noted(QuerySet.values_list)
