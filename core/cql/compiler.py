"""A CQL tree to a queryset, by the columns, relations and aliases that a record declares."""

from collections.abc import Callable
from typing import Any

from django.db.models import Exists, F, OrderBy, OuterRef, QuerySet

from core.cql.sql import Sql, condition
from core.cql.syntax import Boolean, Match, Query, SortKey, Term
from core.cql.targets import Column, DocumentPath
from core.errors import BadRequest
from core.ids import is_id
from core.records import METADATA_COLUMNS, R, Record

MAX_RELATION_DEPTH = 4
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


def search(rows: QuerySet[R], query: Query, *, aliases: dict[str, str] | None = None) -> QuerySet[R]:
    """Filter and sort. Without `sortBy` the oldest record comes first, and ids break every tie."""
    names = aliases or {}
    rows = rows.alias(**{f"computed_{path}": value for path, value in rows.model.computed.items()})
    if query.where:
        rows = rows.filter(_combine(query.where, lambda match: _match(rows.model, match, names)))
    keys = [_ordering(rows.model, key, names) for key in query.sort] or [F("created_at").asc()]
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


def _match(model: type[Record], match: Match, aliases: dict[str, str]) -> Any:
    if match.index.lower() == "cql.allrecords":
        return condition("true")
    for name in match.modifiers:
        if not name.startswith("@") and name.removeprefix("cql.") not in _PLAIN_MODIFIERS:
            raise BadRequest(
                "malformedQuery", f"The query uses the modifier /{name}, which is not supported."
            )
    return _match_path(model, aliases.get(match.index, match.index), match, MAX_RELATION_DEPTH)


def _match_path(model: type[Record], index: str, match: Match, hops_left: int) -> Any:
    model, joins, path = _follow(model, index)
    head, _, rest = path.partition(".")
    if rest and head in model.relations:
        if not hops_left:
            raise BadRequest("malformedQuery", f"The index {match.index} crosses too many related records.")
        relation: Any = model._meta.get_field(model.relations[head])
        children = relation.related_model._base_manager.filter(
            **{relation.field.name: OuterRef(f"{joins}pk")}
        )
        return Exists(children.filter(_match_path(relation.related_model, rest, match, hops_left - 1)))

    target = _target(model, joins, path)
    if isinstance(target, Column) and target.holds_ids and (ids := _listed_ids(match)):
        return condition("{0} = ANY({1}::uuid[])", F(target.lookup), ids)
    return _combine(match.value, lambda term: target.match(match.relation, match.modifiers, term))


def _listed_ids(match: Match) -> list[str]:
    """The ids of `id==(a or b or c)`, which clients send by the hundred."""
    value = match.value
    if match.relation not in ("=", "==") or not isinstance(value, Boolean) or value.operator != "or":
        return []
    ids = [term.raw for term in value.operands if isinstance(term, Term) and is_id(term.raw)]
    return ids if len(ids) == len(value.operands) else []


def _follow(model: type[Record], index: str) -> tuple[type[Record], str, str]:
    """Walk the to-one relations that an index starts with: the model reached, the joins and what is left."""
    joins = ""
    while True:
        index = model.aliases.get(index, index)
        head, dot, rest = index.partition(".")
        if dot and (prefix := model.aliases.get(head + dot)):
            index = prefix + rest
            head, _, rest = index.partition(".")
        if not rest or head not in model.relations or joins.count("__") >= MAX_RELATION_DEPTH:
            return model, joins, index
        for name in filter(None, model.relations[head].split("__")):
            relation: Any = model._meta.get_field(name)
            if relation.one_to_many:
                return model, joins, index
            model, joins = relation.related_model, f"{joins}{name}__"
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


def _ordering(model: type[Record], key: SortKey, aliases: dict[str, str]) -> OrderBy:
    model, joins, path = _follow(model, aliases.get(key.index, key.index))
    head, _, rest = path.partition(".")
    if rest and head in model.relations:
        raise BadRequest("malformedQuery", f"The query cannot sort by {key.index}, which has many values.")
    value: Sql | F = _target(model, joins, path).ordering(key.modifiers)
    return OrderBy(value, descending=bool({"sort.descending", "descending"} & key.modifiers.keys()))
