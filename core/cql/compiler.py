"""A CQL tree to a queryset, by the columns, relations and aliases that a record declares."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from django.db.models import Exists, F, OrderBy, OuterRef, QuerySet

from core.access import Reader
from core.actors import SYSTEM
from core.cql.sql import Sql, condition
from core.cql.syntax import Boolean, Match, Modifiers, Query, SortKey, Term
from core.cql.targets import Column, DocumentPath
from core.errors import BadRequest
from core.ids import is_id
from core.records import METADATA_COLUMNS, R, Record

MAX_RELATION_DEPTH = 4
# More words than this must all be in one path of a named index.
MAX_SPLIT = 20
_COMMON_COLUMNS = {"id": "id", "_version": "version", **METADATA_COLUMNS}
_PLAIN_MODIFIERS = {
    "number",
    "string",
    "masked",
    "ignorecase",
    "ignoreaccents",
    "respectcase",
    "respectaccents",
}


class _Step(NamedTuple):
    """A record on an index's way, and the lookups that lead to it."""

    model: type[Record]
    joins: str


def search(
    rows: QuerySet[R], query: Query, *, aliases: dict[str, str] | None = None, reader: Reader | None = None
) -> QuerySet[R]:
    """Filter and sort. Without `sortBy` the oldest record comes first, and ids break every tie.

    For a `reader`, related records and private details that they may not see count as absent.
    """
    names, seeing = aliases or {}, reader or Reader(SYSTEM)
    rows = rows.alias(**{f"computed_{path}": value for path, value in rows.model.computed.items()})
    if query.where:
        rows = rows.filter(_combine(query.where, lambda match: _match(rows.model, match, names, seeing)))
    keys = [_ordering(rows.model, key, names, seeing) for key in query.sort] or [F("created_at").asc()]
    return rows.order_by(*keys, OrderBy(F("id"), descending=keys[-1].descending))


def _combine(node: Any, compile_leaf: Callable[[Any], Any]) -> Any:
    if not isinstance(node, Boolean):
        return compile_leaf(node)
    operands = [_combine(operand, compile_leaf) for operand in node.operands]
    places = [f"{{{n}}}" for n in range(len(operands))]
    if node.operator == "not":
        return condition(
            " AND ".join([places[0], *(f"{place} IS NOT TRUE" for place in places[1:])]), *operands
        )
    return condition(f" {node.operator.upper()} ".join(places), *operands)


def _match(model: type[Record], match: Match, aliases: dict[str, str], reader: Reader) -> Any:
    if match.index.lower() == "cql.allrecords":
        return condition("true")
    for name in match.modifiers:
        if not name.startswith("@") and name.removeprefix("cql.") not in _PLAIN_MODIFIERS:
            raise BadRequest(
                "malformedQuery", f"The query uses the modifier /{name}, which is not supported."
            )
    return _match_path(model, aliases.get(match.index, match.index), match, MAX_RELATION_DEPTH, reader)


def _match_path(model: type[Record], index: str, match: Match, hops_left: int, reader: Reader) -> Any:
    reached, joins, path, passed = _follow(model, index)
    seen = _sight(reader, model, passed, path, is_child=hops_left < MAX_RELATION_DEPTH)
    found = _match_reached(reached, joins, path, match, hops_left, reader)
    return found if seen is None else condition("{0} AND {1}", found, seen)


def _sight(reader: Reader, model: type[Record], passed: Sequence[_Step], path: str, *, is_child: bool) -> Any:
    """The condition that the reader may see each record on an index's way, or None if they may see all."""
    steps = [_Step(model, ""), *passed]
    if passed and path == "id":
        steps.pop()  # The record before it says as much.
    tests = []
    for step in steps:
        looked_at = path if step == (passed[-1] if passed else steps[0]) else "id"
        rows = reader.reach(step.model, looked_at, is_joined=is_child or bool(step.joins))
        if rows is not None:
            tests.append(Exists(rows.filter(pk=OuterRef(f"{step.joins}pk"))))
    return condition(" AND ".join(f"{{{n}}}" for n in range(len(tests))), *tests) if tests else None


def _match_reached(
    model: type[Record], joins: str, path: str, match: Match, hops_left: int, reader: Reader
) -> Any:
    head, _, rest = path.partition(".")
    if rest and head in model.relations:
        if not hops_left:
            raise BadRequest("malformedQuery", f"The index {match.index} crosses too many related records.")
        relation: Any = model._meta.get_field(model.relations[head])
        related = relation.related_model
        if rest in related.private and reader.may_read(related) and not reader.may_edit(related):
            # A front end's keyword search names it among many, so it finds nothing instead of being refused.
            return condition("false")
        children = related._base_manager.filter(**{relation.field.name: OuterRef(f"{joins}pk")})
        return Exists(children.filter(_match_path(related, rest, match, hops_left - 1, reader)))

    if path in model.named_indexes:
        return _combine(match.value, lambda term: _match_named(model, joins, path, match, term))

    target = _target(model, joins, path)
    if isinstance(target, Column) and target.holds_ids and (ids := _listed_ids(match)):
        return condition("{0} = ANY({1}::uuid[])", F(target.lookup), ids)
    return _combine(match.value, lambda term: target.match(match.relation, match.modifiers, term))


def _match_named(model: type[Record], joins: str, name: str, match: Match, term: Term) -> Any:
    """Any path of a named index may match. The words of `all` may each be in a different one."""
    relation = "==" if match.relation == "<>" else match.relation

    def anywhere(sought: Term) -> Boolean:
        found = []
        for path, _, member in (each.partition("/") for each in model.named_indexes[name]):
            modifiers: Modifiers = {member.lower(): None} if member else {}
            found.append(_target(model, joins, path).match(relation, modifiers | match.modifiers, sought))
        return Boolean("or", found)

    is_split = relation == "all" and len(model.named_indexes[name]) > 1 and 1 < len(term.words) <= MAX_SPLIT
    tests = [anywhere(each) for each in (term.words if is_split else [term])]
    tree = Boolean("not", [condition("true"), *tests]) if match.relation == "<>" else Boolean("and", tests)
    return _combine(tree, lambda test: test)


def _listed_ids(match: Match) -> list[str]:
    """The ids of `id==(a or b or c)`, which clients send by the hundred."""
    value = match.value
    if match.relation not in ("=", "==") or not isinstance(value, Boolean) or value.operator != "or":
        return []
    ids = [term.raw for term in value.operands if isinstance(term, Term) and is_id(term.raw)]
    return ids if len(ids) == len(value.operands) else []


def _follow(model: type[Record], index: str) -> tuple[type[Record], str, str, list[_Step]]:
    """Walk the to-one relations that an index starts with.

    This gives the model reached, the joins, what is left of the index, and the related records that it names.
    """
    joins = ""
    passed: list[_Step] = []
    while True:
        index = model.aliases.get(index, index)
        head, dot, rest = index.partition(".")
        if dot and (prefix := model.aliases.get(head + dot)) is not None:
            index = prefix + rest
            head, _, rest = index.partition(".")
        if not rest or head not in model.relations or joins.count("__") >= MAX_RELATION_DEPTH:
            return model, joins, index, passed
        for name in filter(None, model.relations[head].split("__")):
            relation: Any = model._meta.get_field(name)
            if relation.one_to_many:
                return model, joins, index, passed
            model, joins = relation.related_model, f"{joins}{name}__"
        if joins:
            passed.append(_Step(model, joins))
        index = rest


def _target(model: type[Record], joins: str, path: str) -> Column | DocumentPath:
    if path in model.computed and not joins:
        return Column(f"computed_{path}", model.computed[path].output_field)
    attribute = model.columns.get(path) or _COMMON_COLUMNS.get(path)
    if attribute is None:
        if path.count(".") > 10:
            raise BadRequest("malformedQuery", f"The index {path[:100]} has too many parts.")
        return DocumentPath(path, f"{joins}document")
    field = next(field for field in model._meta.concrete_fields if field.attname == attribute)
    return Column(joins + attribute, field)


def _ordering(model: type[Record], key: SortKey, aliases: dict[str, str], reader: Reader) -> OrderBy:
    reached, joins, path, passed = _follow(model, aliases.get(key.index, key.index))
    head, _, rest = path.partition(".")
    if rest and head in reached.relations:
        raise BadRequest("malformedQuery", f"The query cannot sort by {key.index}, which has many values.")
    value: Sql | F = _target(reached, joins, path).ordering(key.modifiers)
    if (seen := _sight(reader, model, passed, path, is_child=False)) is not None:
        value = Sql("CASE WHEN {0} THEN {1} END", seen, value)
    return OrderBy(value, descending=bool({"sort.descending", "descending"} & key.modifiers.keys()))
