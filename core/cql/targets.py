"""How one term is matched against one kind of value."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F

from core.cql.sql import KEY_LENGTH, Sql, condition, folded, has_number, json_at, sort_key, text_at, words
from core.cql.syntax import Modifiers, Term
from core.errors import BadRequest
from core.fields import AmountField, DocumentField, IdField
from core.ids import is_id
from core.times import format_instant, parse_instant

COMPARISONS = {"=": "=", "==": "=", "<>": "<>", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
RANGES = ("<", "<=", ">", ">=")
WORD_JOINS = {"=": "<->", "adj": "<->", "all": "&&", "any": "||"}
MAX_WORDS = 200
# By the name of a list of standard numbers, what gives the forms in which a typed one may be stored there.
SPELLINGS: dict[str, Callable[[str], Sequence[str]]] = {}

_NUMBER = re.compile(r"[-+]?(\d{1,30}(\.\d{0,30})?|\.\d{1,30})([eE][-+]?\d{1,2})?", re.ASCII)
_ONE_NUMBER = re.compile(r"\D{0,12}(?:\d\W{0,2}){7,18}[Xx]?\W*(?:\(.*\))?")
# FOLIO's front end searches the text of a list for "productId": "9780306406157".
_AS_MEMBER = re.compile(r'^"\w+": ?"(.*)"$')
# Anything that may be an apostrophe of some kind.
_MAY_JOIN = re.compile(r"[^\w\s*,.:;()/-]|[\u02b9-\u02c8\u0374\ua78b\ua78c]")
_HAN = re.compile("[\u4e00-\u9fff]{2,}")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_INSTANT = re.compile(r"\d{4}-\d\d-\d\d[Tt]\d\d:\d\d.*")


def _number(term: Term) -> Decimal:
    if not _NUMBER.fullmatch(term.text):
        raise BadRequest("malformedQuery", f"The query compares a number with {term.text!r}.")
    return Decimal(term.text)


def _instant(term: Term) -> str:
    try:
        # An unescaped plus sign in a URL arrives as a space.
        return format_instant(parse_instant(re.sub(r" (?=\d\d:?\d\d$)", "+", term.text)))
    except ValueError as error:
        raise BadRequest("malformedQuery", f"The query has the date {term.text!r}: {error}.") from None


def _compare(value: Any, relation: str, other: Any) -> Sql:
    return condition(f"{{0}} {COMPARISONS[relation]} {{1}}", value, other)


def _match_words(text: Any, relation: str, term: Term) -> Sql:
    parts = [word for word in term.words if word.raw.strip("*")]
    if not parts:
        # As in FOLIO, "" asks whether the field is defined, and a lone star finds records without it too.
        return condition("true") if term.wildcards else condition("{0} IS NOT NULL", text)
    if len(parts) > MAX_WORDS:
        raise BadRequest("malformedQuery", f"A search term may have at most {MAX_WORDS} words.")
    if all(not word.wildcards or word.prefix for word in parts):
        query = _phrases(parts, relation, str)
        if _MAY_JOIN.search(term.text):
            query = Sql("{0} || {1}", query, _phrases(parts, relation, folded))
        return condition("{0} @@ {1}", words(text), query)
    # Full-text search knows only a final star; other wildcards are matched against the spaced-out text.
    phrases_like = [term] if WORD_JOINS[relation] == "<->" else parts
    patterns = [
        re.sub(r"(\\.|[\s!-$&-/:-@\[-^`{-~])+", " ", f" {each.like_pattern} ") for each in phrases_like
    ]
    test = "(' ' || quire_spaced({0}) || ' ') LIKE '%' || quire_fold({N}) || '%'"
    tests = (test.replace("N}", f"{n}}}") for n in range(1, len(patterns) + 1))
    return condition((" OR " if relation == "any" else " AND ").join(tests), text, *patterns)


def _phrases(parts: Sequence[Term], relation: str, spelled: Callable[[str], Any]) -> Sql:
    """The full-text query for some words. An apostrophe splits a word, unless `spelled` takes it out."""
    in_a_row = WORD_JOINS[relation] == "<->"
    if in_a_row and not any(word.wildcards for word in parts[:-1]):
        # As one text, since in a script without spaces what follows a word decides how it ends.
        parts = [Term(" ".join(word.raw for word in parts))]
    phrases = [
        Sql("quire_phrase({0}, {1})", spelled(word.prefix or word.text), bool(word.prefix)) for word in parts
    ]
    return Sql(f" {WORD_JOINS[relation]} ".join(f"{{{n}}}" for n in range(len(parts))), *phrases)


def _match_whole(text: Any, term: Term) -> Sql:
    # Folding can lengthen a character, so only a term well within the key is decided by the key alone.
    fits_key = len(term.raw) < KEY_LENGTH // 4
    if term.prefix is not None and fits_key:
        return condition("{0} LIKE {1}", sort_key(text), folded(term.like_pattern))
    if term.wildcards:
        return _match_pattern(text, term)
    same_key = _compare(sort_key(text), "=", sort_key(term.text))
    return same_key if fits_key else condition("{0} AND {1} = {2}", same_key, folded(text), folded(term.text))


def _match_pattern(text: Any, term: Term) -> Sql:
    found = condition("{0} LIKE {1}", folded(text), folded(term.like_pattern))
    if "?" in term.wildcards:
        # It may stand for an apostrophe, which the folded text lacks. The first test is for the index.
        loose = re.sub(r"\\.|_", lambda part: "%" if part[0] == "_" else part[0], term.like_pattern)
        pattern = "{0} LIKE {1} AND ({2} OR quire_plain({3}) LIKE quire_plain({4}))"
        found = condition(pattern, folded(text), folded(loose), found, text, term.like_pattern)
    if runs := _HAN.findall(term.text):
        # Implied by the above. Such words are too short for a substring index, but not for a word index.
        pairs = [Term(run[:2]) for run in runs[:MAX_WORDS]]
        found = condition("{0} AND {1} @@ {2}", found, words(text), _phrases(pairs, "all", str))
    return found


def match_text(text: Any, relation: str, term: Term) -> Sql:
    is_instant = _INSTANT.fullmatch(term.text) and not term.wildcards
    if relation in RANGES:
        return _compare(sort_key(text), relation, sort_key(_instant(term) if is_instant else term.text))
    found = _match_words(text, relation, term) if relation in WORD_JOINS else _match_whole(text, term)
    if is_instant:
        # The field may be a date, which is stored in UTC, or text that only starts like one.
        with suppress(BadRequest):
            found = condition("{0} OR {1}", found, _match_whole(text, Term(_instant(term))))
    return condition("NOT {0}", found) if relation == "<>" else found


def _has_plain_words(term: Term) -> bool:
    """Whether its words are also words of the JSON text of any value that it matches."""
    text = term.prefix or term.raw
    return not re.search(r'[\\*?"\0-\x1f]', text) and any(map(str.isalnum, text))


def telling_word(record_id: str) -> str:
    """One word to find an id by: the planner would reckon several together to be far rarer than they are.

    PostgreSQL reads a word that starts as 1e5 does as a number and a second word, so those come last.
    """
    return max(record_id.lower().split("-"), key=lambda word: (not re.match(r"\d+e\d", word), len(word)))


@dataclass(frozen=True)
class DocumentPath:
    """A value inside a JSONB document."""

    path: str
    document: str

    @property
    def text(self) -> Sql:
        return text_at(self.path, self.document)

    @property
    def number(self) -> Sql:
        value = json_at(self.path, self.document)
        return Sql("CASE WHEN jsonb_typeof({0}) = 'number' THEN {0}::numeric END", value)

    def ordering(self, modifiers: Modifiers) -> Sql:
        return self.number if "number" in modifiers else sort_key(self.text)

    def match(self, relation: str, modifiers: Modifiers, term: Term) -> Sql:
        if members := {name[1:]: value for name, value in modifiers.items() if name.startswith("@")}:
            return self._match_element(relation, members, term)
        if "number" in modifiers and relation in COMPARISONS:
            return _compare(self.number, relation, _number(term))
        as_text = match_text(self.text, relation, term)
        if relation in WORD_JOINS:
            return self._or_respelled(as_text, self.text, term)
        if relation in RANGES and _NUMBER.fullmatch(term.text):
            return condition("coalesce({0}, {1})", _compare(self.number, relation, _number(term)), as_text)
        return as_text

    def _or_respelled(self, found: Sql, text: Any, term: Term) -> Sql:
        """In a list of standard numbers, a term that is one number finds it in any spelling."""
        spell = SPELLINGS.get(self.path.rpartition(".")[2])
        typed = _AS_MEMBER.sub(r"\1", term.prefix or term.text)
        if spell and _ONE_NUMBER.fullmatch(typed) and (numbers := spell(typed)):
            return condition("{0} OR {1}", found, has_number(text, numbers))
        return found

    def _match_element(self, relation: str, members: Modifiers, term: Term) -> Sql:
        """`/@a=x` narrows to elements whose `a` is x; `/@b` names a member to search, else any other."""

        def has_member(test: str, names: list[str], matching: Sql) -> Sql:
            members_of = "jsonb_each_text(CASE WHEN jsonb_typeof(element) = 'object' THEN element END)"
            pattern = f"EXISTS (SELECT FROM {members_of} AS member WHERE lower(member.key) {test} AND {{1}})"
            return condition(pattern, names, matching)

        value = Sql("member.value")
        fixed = {name: wanted for name, wanted in members.items() if wanted is not None}
        searched = [name for name in members if name not in fixed]
        tests = [has_member("= ANY({0})", [n], match_text(value, "=", Term(v))) for n, v in fixed.items()]
        among, names = ("= ANY({0})", searched) if searched else ("<> ALL({0})", list(fixed))
        matching = match_text(value, relation, term)
        if relation in WORD_JOINS:
            matching = self._or_respelled(matching, value, term)
        if relation in WORD_JOINS and is_id(term.raw):
            # The same answer, without splitting into words the very id that is sought.
            matching = condition("{0} = {1} OR {2}", value, term.raw, matching)
        tests.append(has_member(among, names, matching))
        elements = "jsonb_array_elements(CASE WHEN jsonb_typeof({0}) = 'array' THEN {0} END)"
        every = " AND ".join(f"{{{n}}}" for n in range(1, len(tests) + 1))
        array = json_at(self.path, self.document)
        found = condition(f"EXISTS (SELECT FROM {elements} AS element WHERE {every})", array, *tests)
        if relation in (*WORD_JOINS, "==") and _has_plain_words(term):
            # Implied by the above, but a word index can answer it.
            sought = Term(telling_word(term.raw)) if is_id(term.raw) else term
            words_present = match_text(self.text, "any" if relation == "any" else "all", sought)
            if is_id(term.raw):
                # Where rows are tested one by one, this spares splitting most of them into words.
                has_letters = """strpos(lower({0} COLLATE "C"), {1}) <> 0 AND {2}"""
                words_present = condition(has_letters, self.text, sought.raw, words_present)
            return condition("{0} AND {1}", self._or_respelled(words_present, self.text, term), found)
        return found


@dataclass(frozen=True)
class Column:
    """A real column, compared as its own type where the term allows and as text otherwise."""

    lookup: str
    field: "models.Field[Any, Any]"

    @property
    def holds_ids(self) -> bool:
        return isinstance(self.field, IdField | models.ForeignKey)

    @property
    def text(self) -> Any:
        column = F(self.lookup)
        if isinstance(self.field, models.DateTimeField):
            return Sql("""to_char({0} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"+00:00"')""", column)
        if isinstance(self.field, ArrayField | DocumentField):
            return Sql("to_jsonb({0})::text", column)
        return column if isinstance(self.field, models.TextField) else Sql("{0}::text", column)

    def ordering(self, modifiers: Modifiers) -> Any:
        return sort_key(self.text) if isinstance(self.field, models.TextField) else F(self.lookup)

    def match(self, relation: str, modifiers: Modifiers, term: Term) -> Sql:
        if term.raw and not term.wildcards and (typed := self._match_typed(relation, term)):
            return typed
        if self.holds_ids and relation == "=" and term.raw:
            relation = "=="
        return match_text(self.text, relation, term)

    def _match_typed(self, relation: str, term: Term) -> Sql | None:
        column, field, text = F(self.lookup), self.field, term.text
        if isinstance(field, ArrayField):
            if isinstance(field.base_field, IdField) and is_id(text) and relation in (*WORD_JOINS, "=="):
                return condition("{0} @> ARRAY[{1}::uuid]", column, text)
        elif relation not in COMPARISONS:
            return None
        elif self.holds_ids:
            if is_id(text):
                return _compare(column, relation, text)
            return condition("false") if relation in ("=", "==") else None
        elif isinstance(field, models.BooleanField) and text.lower() in ("true", "false"):
            return _compare(column, relation, text.lower() == "true")
        elif isinstance(field, models.IntegerField | AmountField):
            return _compare(column, relation, _number(term))
        elif isinstance(field, models.DateTimeField):
            if relation in RANGES or not _DATE.fullmatch(text):
                # Clients see milliseconds, so the whole millisecond counts as the instant.
                return _compare(Sql("date_trunc('milliseconds', {0})", column), relation, _instant(term))
            return match_text(self.text, "<>" if relation == "<>" else "==", Term(f"{text}*"))
        elif field.choices and relation == "==":
            named = [str(choice) for choice, _ in field.flatchoices if str(choice).lower() == text.lower()]
            return _compare(column, "=", named[0]) if named else None
        return None
