"""What is held, as ranges of issues (863) and as a holdings statement (Z39.71)."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from receiving.serials.mfhd import numerals
from receiving.serials.mfhd._dating import years_of
from receiving.serials.mfhd.calendars import calendar_of
from receiving.serials.mfhd.issues import (
    Values,
    first_of,
    joined,
    label,
    last_of,
    marc_of,
    month_code,
    read_values,
)
from receiving.serials.mfhd.patterns import DAY, MONTH, WEEK, YEAR, Level, Pattern, PatternError, subfields
from receiving.serials.mfhd.prediction import following, next_issue, read_issue

GAP, BREAK = "g", "n"
MAX_EXPANDED = 20_000
_MARKS = {GAP: ",", BREAK: ";"}
_HIGHEST = 10**10


@dataclass(frozen=True)
class Run:
    """Issues that follow one another. Without a `last`, they are still arriving."""

    pattern: Pattern
    first: Values
    last: Values | None
    # What comes after it: a gap, a break in which nothing was published, or neither.
    ending: str = ""
    # The pattern of the last issue, if it has changed since the first.
    last_pattern: Pattern | None = None

    @property
    def marc(self) -> str:
        last = self.last
        values = {
            code: f"{value}-" if last is None else "-".join(dict.fromkeys((value, last.get(code, value))))
            for code, value in self.first.items()
        }
        return marc_of(values) + (f"$w{self.ending}" if self.ending else "")


def read_run(pattern: Pattern, text: str) -> Run:
    ends = {code: value.partition("-") for code, value in read_values(pattern, text).items()}
    first = {code: start.strip() for code, (start, _, _) in ends.items() if start.strip()}
    last = {code: end.strip() or start.strip() for code, (start, _, end) in ends.items()}
    if not first or not all(last.values()):
        raise PatternError(f"The range {text[:40]} does not say where it starts.")
    is_open = any(dash and not end.strip() for _, dash, end in ends.values())
    ending = dict(subfields(text)).get("w", "")
    return Run(pattern, first, None if is_open else last, ending if ending in _MARKS else "")


def _rank(pattern: Pattern, values: Values, *, at_end: bool) -> tuple[int, ...]:
    """What sorts issues. A level that is not recorded stands for all of its issues."""
    dates = [pattern.dating[unit] for unit in (YEAR, MONTH, WEEK, DAY) if unit in pattern.dating]
    ranks = []
    for level in (*pattern.numbering, *dates):
        rank = _HIGHEST if at_end else -1
        if value := values.get(level.code):
            with suppress(PatternError):
                rank = _number(pattern, level, value, at_end)
        ranks.append(rank)
    return tuple(ranks)


def _number(pattern: Pattern, level: Level, value: str, at_end: bool) -> int:
    if level.unit == YEAR:
        return years_of(value)[at_end]
    if level is not pattern.dating.get(MONTH):
        return numerals.ends(level, value)[at_end]
    code = month_code(last_of(value) if at_end else first_of(value)) or 0
    return calendar_of(pattern, True).seasons[code] if code > 12 and pattern.groups("p", "s") else code


def _successor(pattern: Pattern, values: Values) -> Values | None:
    try:
        return next_issue(pattern, read_issue(pattern, marc_of(values))).values
    except PatternError:
        return None


def is_next(pattern: Pattern, before: Values, after: Values) -> bool:
    """Whether nothing lies between two issues. Numbers decide, since a late issue may bear another date."""
    levels = pattern.numbering
    if expected := _successor(pattern, before):
        if not levels or all(expected[each.code] == before[each.code] for each in levels):
            return _rank(pattern, expected, at_end=False) == _rank(pattern, after, at_end=False)
        ranks = [_rank(pattern, each, at_end=False)[: len(levels)] for each in (expected, after)]
        if ranks[0] == ranks[1] or (ranks[0][0] == ranks[1][0] and starts_volume(pattern, expected, after)):
            return True
    levels = levels or list(pattern.dating.values())[: 0 if expected else 1]
    ends, starts = _rank(pattern, before, at_end=True), _rank(pattern, after, at_end=False)
    for depth in range(len(levels)):
        if starts[depth] != ends[depth]:
            lower = zip(levels[depth + 1 :], ends[depth + 1 :], starts[depth + 1 :], strict=False)
            is_known = expected is not None and bool(pattern.changes) and depth == 0 and len(levels) > 1
            return starts[depth] == ends[depth] + 1 and not is_known and all(_turns(*each) for each in lower)
    return False


def _turns(level: Level, end: int, start: int) -> bool:
    if not level.restarts and end != _HIGHEST and start != -1:
        return start == end + 1
    return end >= (level.per or 0) and (start <= 1 or not level.restarts)


def starts_volume(pattern: Pattern, *issues: Values) -> bool:
    """Whether each is the first issue of its volume, or names the whole volume."""
    for values in issues:
        for level, rank in zip(pattern.numbering[1:], _rank(pattern, values, at_end=False)[1:], strict=False):
            is_first = rank <= 1 or (not level.restarts and level.per and (rank - 1) % level.per == 0)
            if not is_first:
                return False
    return len(pattern.numbering) > 1


def ends_volume(pattern: Pattern, values: Values) -> bool:
    if len(pattern.numbering) < 2:
        return False
    volume = pattern.numbering[0].code
    if after := _successor(pattern, values):
        return after[volume] != last_of(values[volume]) and after[volume] != values[volume]
    ranks = _rank(pattern, values, at_end=True)[1:]
    lower = zip(pattern.numbering[1:], ranks, strict=False)
    return all(rank == _HIGHEST or (level.restarts and rank == level.per) for level, rank in lower)


def compress(runs: Iterable[Run]) -> list[Run]:
    """Ranges of one pattern, in order, with those that overlap or follow each other merged."""
    merged: list[Run] = []
    for run in sorted(runs, key=lambda each: _rank(each.pattern, each.first, at_end=False)):
        before, pattern = merged[-1] if merged else None, run.pattern
        if before is None:
            merged.append(run)
        elif before.last is not None:
            end = _rank(pattern, before.last, at_end=True)
            overlaps = _rank(pattern, run.first, at_end=False) <= end
            if not overlaps and (before.ending or not is_next(pattern, before.last, run.first)):
                merged[-1:] = [replace(before, ending=before.ending or GAP), run]
            elif run.last is None or _rank(pattern, run.last, at_end=True) > end:
                merged[-1] = replace(run, first=before.first)
    return merged


def expand(run: Run) -> Iterator[Run]:
    """Each issue of a range by itself. One that is still arriving stays as it is."""
    if run.last is None or run.last == run.first:
        yield run
        return
    pattern, values = run.pattern, run.first
    end = _rank(pattern, run.last, at_end=True)
    for issue in islice(following(pattern, read_issue(pattern, marc_of(values))), MAX_EXPANDED):
        if _rank(pattern, issue.values, at_end=False) > end:
            yield Run(pattern, values, values, run.ending)
            return
        yield Run(pattern, values, values)
        values = issue.values
    raise PatternError(f"The range {run.marc} has more than {MAX_EXPANDED:,} issues.")


def volume_of(pattern: Pattern, first: Values, last: Values) -> Values:
    """The volume and the years of some issues, without the levels below them."""
    kept = [*pattern.numbering[:1], *([pattern.dating[YEAR]] if YEAR in pattern.dating else [])]
    codes = [level.code for level in kept if level.code in first and level.code in last]
    return {code: joined(first_of(first[code]), last_of(last[code])) for code in codes}


def _shortened(run: Run) -> Run:
    """Whole volumes need no issue numbers."""
    pattern, last = run.pattern, run.last
    if (
        last is None
        or run.last_pattern
        or not (starts_volume(pattern, run.first) and ends_volume(pattern, last))
    ):
        return run
    volume = pattern.numbering[0].code
    if run.first.get(volume) == last.get(volume):
        whole = volume_of(pattern, run.first, last)
        return replace(run, first=whole, last=whole)
    return replace(run, first=volume_of(pattern, run.first, run.first), last=volume_of(pattern, last, last))


def display(runs: Sequence[Run], *, shorten: bool = False) -> str:
    """The statement of ranges that are in order."""
    text = ""
    for at, run in enumerate(map(_shortened, runs) if shorten else runs, 1):
        text += label(run.pattern, run.first)
        if run.last != run.first:
            text += "-" + (label(run.last_pattern or run.pattern, run.last) if run.last else "")
        text += _MARKS.get(run.ending, "," if at < len(runs) else "")
    return text
