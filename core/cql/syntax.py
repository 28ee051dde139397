"""CQL text to a tree."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken

from core.errors import BadRequest

MAX_LENGTH = 32_000
MAX_NESTING = 50
MAX_SORT_KEYS = 20

_QUOTED = r'"(?:[^"\\]|\\[\s\S])*"'
# Searching and sorting share no rule: the lexer would then look for the words of one within the other.
_GRAMMAR = rf"""
    start: clauses (_SORTBY sort_key+)?
    clauses: clause (BOOLEAN clause)* -> chain
    ?clause: _AGAIN? "(" clauses ")" | (NAME | QUOTED) RELATION MODIFIER* value -> match
    values: value (BOOLEAN value)* -> chain
    ?value: "(" values ")" | QUOTED -> quoted | WORD+ -> phrase | MEMBER -> phrase
    sort_key: (NAME | QUOTED) sort_modifier*
    ?sort_modifier: MODIFIER

    // FOLIO's finance app repeats the parameter's name: ?query=query=(fiscalYearId==...).
    _AGAIN.2: /query=(?=\(+[\w.]+\s*[=<>])/
    _SORTBY.2: /sortby(?=\s|$)/i
    BOOLEAN.2: /(and|or|not)(?=[\s("]|$)/i
    RELATION: /==|<>|<=|>=|=|<|>|(all|any|adj)(?=[\s("\/])/i
    MODIFIER: /\/\s*[^\s\/()=<>"]+(=({_QUOTED}|[^\s\/()"]+))?/
    NAME: /[^\s\/()=<>"]+/
    WORD: /(\\.|[^\s\/()=<>"\\])(\\.|[^\s()=<>"\\])*/
    // FOLIO's clients look in the text of a list with *"member"*.
    MEMBER.2: /\*"[^"\\]*"\*/
    QUOTED: /{_QUOTED}/
    %ignore /\s+/
"""


@dataclass(frozen=True)
class Term:
    """A search term as typed, with its wildcards and backslash escapes."""

    raw: str

    @property
    def text(self) -> str:
        return re.sub(r"\\(.)", r"\1", self.raw, flags=re.DOTALL)

    @property
    def wildcards(self) -> str:
        return "".join(found for found in re.findall(r"\\.|[*?]", self.raw, re.DOTALL) if len(found) == 1)

    @property
    def prefix(self) -> str | None:
        """The text before the star, if a final star is the only wildcard."""
        stem = Term(self.raw[:-1])
        return stem.text if self.wildcards == "*" and not stem.wildcards else None

    @property
    def like_pattern(self) -> str:
        def translate(found: re.Match[str]) -> str:
            return {"*": "%", "?": "_"}.get(found[0]) or re.sub(r"[\\%_]", r"\\\g<0>", found[0][-1])

        return re.sub(r"\\.|[*?%_\\]", translate, self.raw, flags=re.DOTALL)

    @property
    def words(self) -> list["Term"]:
        return [Term(word) for word in self.raw.split()]


Modifiers = dict[str, str | None]


@dataclass(frozen=True)
class Boolean:
    """Operands joined by one operator. `not` means the first and none of the rest."""

    operator: str
    operands: list[Any]
    depth: int = 1


@dataclass(frozen=True)
class Match:
    index: str
    relation: str
    modifiers: Modifiers
    value: Term | Boolean


@dataclass(frozen=True)
class SortKey:
    index: str
    modifiers: Modifiers


@dataclass(frozen=True)
class Query:
    where: Match | Boolean | None = None
    sort: tuple[SortKey, ...] = ()

    def mentions(self, index: str) -> bool:
        return any(match.index == index for match in _matches(self.where))


def _matches(node: Match | Boolean | None) -> Iterator[Match]:
    if isinstance(node, Match):
        yield node
    elif node:
        for operand in node.operands:
            yield from _matches(operand)


class _Builder(Transformer[Token, Query]):
    def start(self, parts: list[Any]) -> Query:
        if len(parts) > MAX_SORT_KEYS + 1:
            raise BadRequest("malformedQuery", f"The query sorts by more than {MAX_SORT_KEYS} keys.")
        return Query(parts[0], tuple(parts[1:]))

    def chain(self, parts: list[Any]) -> Any:
        """CQL's operators bind equally, from the left. A run of one operator stays flat."""
        node, operator = parts[0], ""
        operands: list[Any] = []
        for token, operand in zip([*parts[1::2], ""], [*parts[2::2], None], strict=True):
            if operands and token.lower() != operator:
                depth = 1 + max(getattr(each, "depth", 0) for each in (node, *operands))
                if depth > MAX_NESTING:
                    raise BadRequest("malformedQuery", f"The query nests deeper than {MAX_NESTING} levels.")
                node, operands = Boolean(operator, [node, *operands], depth), []
            operator = token.lower()
            operands.append(operand)
        return node

    def match(self, parts: list[Any]) -> Match:
        index, relation, *modifiers, value = parts
        return Match(index.strip('"'), relation.lower(), _modifiers(modifiers), value)

    def quoted(self, parts: list[Token]) -> Term:
        return Term(parts[0][1:-1])

    def phrase(self, parts: list[Token]) -> Term:
        return Term(" ".join(parts))

    def sort_key(self, parts: list[Any]) -> SortKey:
        return SortKey(parts[0].strip('"'), _modifiers(parts[1:]))


def _modifiers(parts: list[Token]) -> Modifiers:
    split = (part[1:].strip().partition("=") for part in parts)
    return {name.lower(): value.strip('"') if equals else None for name, equals, value in split}


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", transformer=_Builder())


def parse(text: str) -> Query:
    if len(text) > MAX_LENGTH:
        raise BadRequest("malformedQuery", f"The query is longer than {MAX_LENGTH:,} characters.")
    if "\0" in text:
        raise BadRequest("malformedQuery", "The query holds a NUL character.")
    if not text.strip():
        return Query()
    try:
        query: Any = _parser().parse(text)
    except UnexpectedInput as error:
        ended = isinstance(error, UnexpectedToken) and error.token.type == "$END"
        column = len(text) + 1 if ended else (error.pos_in_stream or 0) + 1
        found = "the query ends too early" if ended else f"unexpected {text[column - 1 : column + 19]!r}"
        message = f"The parameter 'query' has a syntax error at column {column}: {found}."
        raise BadRequest("malformedQuery", message, query=text[:200], column=column) from None
    assert isinstance(query, Query)
    return query
