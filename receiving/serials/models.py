from datetime import date
from typing import Self

from django.db import models

from core.jsonio import Json, compact
from core.records import Record, Stored
from orders.models import OrderLine
from receiving.models import Title
from receiving.serials.mfhd.issues import Issue, named
from receiving.serials.mfhd.patterns import Pattern, read_pattern, subfields


class Kind(models.TextChoices):
    """What an 853, an 854 and an 855 describe."""

    ISSUES = "Issues"
    SUPPLEMENTS = "Supplements"
    INDEXES = "Indexes"


class Decision(models.TextChoices):
    RENEWED = "Renewed"
    CANCELLED = "Cancelled"


def stored_issue(issue: Issue) -> Json:
    assert issue.span is not None
    first, last = issue.span
    return compact(marc=issue.marc, date=str(first), lastDate=None if last == first else str(last))


def restored_issue(marc: str, first: str, last: str | None) -> Issue:
    return Issue(dict(subfields(marc)), (date.fromisoformat(first), date.fromisoformat(last or first)))


class Serial(Record):
    """A title's publication pattern, and how far prediction has come. Its order's lock covers it."""

    title = models.ForeignKey(Title, models.CASCADE, related_name="serials", db_index=False)
    kind = models.TextField(choices=Kind, default=Kind.ISSUES.value)
    # The day on which another issue is near enough to be predicted. Without one, prediction is at rest.
    predict_on = models.DateField(null=True, editable=False)

    columns = {"titleId": "title_id", "kind": "kind"}
    derived = ("nextIssue", "statements", "withheld")
    relations = {"titles": "title", "poLine": "title__line"}
    unaudited_columns = ("predict_on",)

    pattern_text = Stored[str]("pattern")
    first_issue = Stored[str]("firstIssue")
    first_date = Stored[str]("firstDate")
    days_to_arrive = Stored[int]("daysToArrive", 0)
    months_ahead = Stored[int]("monthsAhead", 12)
    is_open_ended = Stored[bool]("openEnded", False)
    # Ranges that the library had before Quire, each with its own pattern.
    held = Stored[list[Json]]("held", [])
    # Issues that were taken back and cannot be predicted again as they were, each with its own pattern.
    withheld = Stored[list[Json]]("withheld", [])
    # The latest statements that Quire wrote, by holding and list. Any other statement is the staff's.
    statements = Stored[dict[str, list[str]]]("statements", {})

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["title", "kind"],
                name="one_serial_per_title_and_kind",
                violation_error_code="patternExists",
                violation_error_message="This title already has such a pattern. Change that one instead.",
            )
        ]
        indexes = [models.Index(fields=["predict_on"], name="serial_by_prediction")]

    def __str__(self) -> str:
        return self.title.name[:80] + ("" if self.kind == Kind.ISSUES else f" ({self.kind.lower()})")

    @property
    def pattern(self) -> Pattern:
        return read_pattern(self.pattern_text)

    @property
    def upcoming(self) -> Issue | None:
        """The first issue that has not been predicted yet."""
        stored = self.document.get("nextIssue")
        return restored_issue(stored["marc"], stored["date"], stored.get("lastDate")) if stored else None

    @upcoming.setter
    def upcoming(self, issue: Issue | None) -> None:
        self.document.pop("nextIssue", None)
        if issue:
            self.document["nextIssue"] = stored_issue(issue)


class SerialIssue(Record):
    """One issue of a serial. Its copies are ordinary pieces, which staff may move or delete like any."""

    serial = models.ForeignKey(Serial, models.CASCADE, related_name="issues", db_index=False)
    # The date on its cover, as ISO text.
    day = models.TextField("date")

    columns = {"serialId": "serial_id", "date": "day"}
    relations = {"serial": "serial", "titles": "serial__title"}

    pattern_text = Stored[str]("pattern")
    marc = Stored[str]("marc")
    enumeration = Stored[str]("enumeration", "")
    chronology = Stored[str]("chronology", "")
    piece_ids = Stored[list[str]]("pieceIds", [])
    # For an issue outside the pattern, which has no number: whether it is among the supplements or indexes.
    extra = Stored[str | None]("extra")
    delayed_to = Stored[str | None]("delayedTo")
    is_unpublished = Stored[bool]("notPublished", False)
    # It was not published, and the next issue has its number.
    passed_number_on = Stored[bool]("numberPassedOn", False)
    # Staff have said something about it, so that no change of pattern replaces it.
    is_adjusted = Stored[bool]("adjusted", False)

    class Meta:
        verbose_name = "issue"
        indexes = [models.Index(fields=["serial", "day"], name="issue_by_serial")]

    def __str__(self) -> str:
        return named(self.enumeration, self.chronology) or self.day

    @property
    def pattern(self) -> Pattern:
        return read_pattern(self.pattern_text)

    @property
    def issue(self) -> Issue:
        return restored_issue(self.marc, self.day, self.document.get("lastDate"))

    @classmethod
    def in_order(cls, issues: list[Self]) -> list[Self]:
        """By date. Those that share one stay as they were made."""
        return sorted(issues, key=lambda each: each.day)


class Renewal(Record):
    """What staff decided about a subscription, at the end of one term."""

    line = models.ForeignKey(OrderLine, models.CASCADE, related_name="renewals")
    decision = models.TextField(choices=Decision)

    columns = {"poLineId": "line_id", "decision": "decision"}
    relations = {"poLine": "line"}

    term_end = Stored[str | None]("termEnd")

    def __str__(self) -> str:
        return f"{self.decision} on {self.created_at:%Y-%m-%d}"
