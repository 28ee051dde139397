"""Loading patterns, and what is held, from MARC holdings records."""

from collections.abc import Iterator
from contextlib import nullcontext
from datetime import date, timedelta
from itertools import islice
from typing import IO

from django.db.models import Q

from acqunits.protection import readable
from core import cql, jsonio
from core.documents import validate
from core.errors import Invalid, Refusal
from core.files.entries import Entry
from core.files.limits import checked_size, unreadable
from core.files.loading import SKIPPED, Load, Result
from core.files.marc import Field, Marc, is_binary, read_binary, read_textual
from core.files.text import Text
from core.files.uploads import Uploads
from core.jsonio import Json
from core.operations import operation
from core.rehearsals import rehearsal
from inventory_bridge.identifiers import ISSN_TYPE_ID, keys_of, valid_issn
from inventory_bridge.services import instances_with
from orders.statuses import OrderType, Workflow
from receiving.models import Title
from receiving.serials import services, terms
from receiving.serials.cards import explained
from receiving.serials.documents import SerialDocument
from receiving.serials.mfhd import prediction, statements
from receiving.serials.mfhd.issues import Issue, label, marc_of
from receiving.serials.mfhd.patterns import Pattern, PatternError, field_text, read_pattern
from receiving.serials.mfhd.statements import Run
from receiving.serials.models import Kind, Serial

PERMISSION = "orders.serials.patterns.item.post"
LOADED = "loaded"
_TAGS = {Kind.ISSUES: ("853", "863"), Kind.SUPPLEMENTS: ("854", "864"), Kind.INDEXES: ("855", "865")}
# Vendors seldom honour a claim for an issue that is older than this.
_CLAIMABLE = timedelta(180)


def import_patterns(file: IO[bytes], load: Load) -> None:
    load.actor.require(PERMISSION)
    checked_size(file)
    if is_binary(file):
        source = read_binary(file, load.encoding)
    elif textual := read_textual(Text(file, load.encoding, load.warnings, tolerant=True)):
        source = textual
    else:
        raise unreadable(
            "The file is not MARC. Send holdings records as .mrc, MARCXML, .mrk or MARC-in-JSON."
        )
    load.run(source, _Loader(load).take, done=LOADED, previews=True)


UPLOADS = Uploads(import_patterns, PERMISSION)


class _Loader:
    def __init__(self, load: Load) -> None:
        self.load = load
        self.done: set[tuple[str, str]] = set()

    def take(self, entries: list[Entry[Marc]]) -> list[Result]:
        results = [Result(entry) for entry in entries]
        for result in results:
            try:
                with rehearsal() if self.load.dry_run else nullcontext(), operation(), explained():
                    kept = self._load(result, result.entry.read())
            except Refusal as refusal:
                result.reject(refusal)
            else:
                self.done |= kept
        return results

    def _load(self, result: Result, marc: Marc) -> set[tuple[str, str]]:
        kinds = [kind for kind, (tag, _) in _TAGS.items() if marc[tag]]
        if not kinds:
            raise Invalid("patternMissing", "The record has no pattern: no 853, 854 or 855.")
        title, actor, kept = self._title(marc), self.load.actor, set()
        result.details |= {"title": title.name, "poLineNumber": title.line.number}
        stored = {each.kind: each for each in Serial.objects.filter(title=title)}
        for kind in kinds:
            if (title.id, kind.value) in self.done or (kind in stored and not self.load.again):
                continue
            try:
                data = {"titleId": title.id, "kind": kind.value, **_read(marc, kind, result.entry.warnings)}
            except PatternError as error:
                if kind == kinds[0]:
                    raise
                result.entry.warnings.append(f"The pattern of its {kind.lower()} was left out. {error}")
                continue
            if serial := stored.get(kind):
                actor.require("orders.serials.patterns.item.put")
                settings = jsonio.pick(serial.document, "daysToArrive", "monthsAhead", "openEnded")
                services.update_serial(serial.id, validate(SerialDocument, settings | data), actor=actor)
            else:
                services.create_serial(validate(SerialDocument, data), actor=actor)
            kept.add((title.id, kind.value))
        result.settle(
            LOADED if kept else SKIPPED, message=None if kept else "The title already has a pattern."
        )
        return kept

    def _title(self, marc: Marc) -> Title:
        rows = readable(Title.objects.all(), self.load.actor).select_related("line")
        rows = rows.filter(line__order__order_type=OrderType.ONGOING).exclude(
            line__order__status=Workflow.CLOSED
        )
        for name, which in _clues(marc):
            found = list(rows.filter(which).distinct()[:5])
            if len(found) == 1:
                return found[0]
            if found:
                lines = ", ".join(sorted(each.line.number for each in found))
                message = f"{name} fits several subscriptions: {lines}. Put one's PO line number in 035 $a."
                raise Invalid("ambiguousTitle", message)
        raise Invalid("titleNotFound", "No ongoing order fits the record's 035, 001, 004 or ISSN (022).")


def _clues(marc: Marc) -> Iterator[tuple[str, Q]]:
    """In order of how surely each names one subscription."""
    for field in marc["035"]:
        yield from ((each, Q(line__number__in={each, each.upper()})) for each in field.values("a"))
    for tag, lookup in (("001", "instance__holdings__hrid"), ("004", "instance__hrid")):
        for field in marc[tag]:
            yield from ((each, Q(**{lookup: each})) for each in field.all_values())
    for text in (each for field in marc["022"] for each in field.values("a")):
        if not (number := valid_issn(text)):
            continue
        by_line = cql.search(Title.objects.all(), cql.parse(f'productIds="{number}"')).order_by().values("pk")
        instances = [each for _, each, _ in instances_with(keys_of(ISSN_TYPE_ID, number))]
        yield f"The ISSN {number}", Q(pk__in=by_line) | Q(instance__in=instances)


def _link(field: Field) -> tuple[int, ...]:
    parts = field.joined("8").partition("\\")[0].split(".")
    return tuple(int(each) if each.isdecimal() and len(each) < 10 else 0 for each in parts)


def _read(marc: Marc, kind: Kind, warnings: list[str]) -> Json:
    """The latest pattern, every range that is held, and the issue that comes after them."""
    pattern_tag, issue_tag = _TAGS[kind]
    patterns = {_link(each)[0]: read_pattern(_text(each)) for each in sorted(marc[pattern_tag], key=_link)}
    runs = []
    for field in sorted(marc[issue_tag], key=_link):
        if (own := patterns.get(_link(field)[0])) is None:
            raise PatternError(f"The {issue_tag} with $8 {field.joined('8')} belongs to no {pattern_tag}.")
        runs.append(statements.read_run(own, _text(field)))
    pattern = patterns[max(patterns)]
    if not (latest := statements.compress(run for run in runs if run.pattern is pattern)):
        raise PatternError(f"The latest {pattern_tag} has no {issue_tag} to say which issue comes next.")
    run, today = latest[-1], terms.today()
    last = prediction.read_issue(pattern, marc_of(run.last or run.first))
    if pattern.is_irregular:
        first = prediction.renumbered(pattern, last, prediction.issue_on(pattern, [], today))
    else:
        before, first = _first_since(pattern, last, today if run.last is None else today - _CLAIMABLE)
        if run.last is None:
            runs = [
                Run(e.pattern, e.first, e.last or before.values, e.ending)
                for e in runs
                if e.pattern is pattern or e.last
            ]
            warnings.append(
                f"The range is open, so all up to {label(pattern, before.values)} counts as held."
            )
        elif before is not last:
            warnings.append(
                f"The issues after {label(pattern, last.values)} are too old to expect, and count as a gap."
            )
    assert first.span is not None
    return {
        "pattern": pattern.text,
        "firstIssue": first.marc,
        "firstDate": str(first.span[0]),
        "held": [{"pattern": each.pattern.text, "marc": each.marc} for each in runs],
    }


def _text(field: Field) -> str:
    return field_text([(code, value.replace("$", " ")) for code, value in field.subfields])


def _first_since(pattern: Pattern, last: Issue, day: date) -> tuple[Issue, Issue]:
    """The first issue that is dated on or after a day, and the one before it."""
    for issue in islice(prediction.following(pattern, last), statements.MAX_EXPANDED):
        if issue.span is None:
            raise PatternError("The pattern has no dates, so enter this title's first issue by hand.")
        if issue.span[1] >= day:
            return last, issue
        last = issue
    raise PatternError(f"The last issue held is over {statements.MAX_EXPANDED:,} issues ago.")
