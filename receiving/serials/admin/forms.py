"""The form that makes a pattern from plain answers, and the small forms about one issue."""

import re
from calendar import day_name, month_name
from dataclasses import fields
from datetime import date
from functools import partial
from typing import Any

from django import forms

from core.jsonio import Json
from receiving.serials.mfhd.calendars import WEEKDAYS
from receiving.serials.mfhd.choices import FREQUENCIES, NUMBERINGS, Choices, pattern_of
from receiving.serials.mfhd.issues import Issue
from receiving.serials.mfhd.patterns import MAX_LENGTH, Pattern, PatternError, read_pattern
from receiving.serials.mfhd.prediction import issue_on, read_issue
from receiving.serials.models import Kind

_MONTHS = list(enumerate(month_name))[1:]
_SEASONS = list(enumerate(("Spring", "Summer", "Autumn", "Winter"), 21))

day_field = partial(forms.DateField, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))
_text = partial(forms.CharField, required=False, max_length=30)
_tick = partial(forms.BooleanField, required=False)
_ticks = partial(
    forms.TypedMultipleChoiceField, required=False, widget=forms.CheckboxSelectMultiple, coerce=int
)


class PatternForm(forms.Form):
    kind = forms.ChoiceField(label="Pattern for", choices=Kind.choices, initial=Kind.ISSUES.value)
    frequency = forms.ChoiceField(choices=FREQUENCIES, initial="m")
    weekdays = _ticks(label="Comes out on", choices=list(zip(WEEKDAYS, day_name, strict=True)), coerce=str)
    month_days = _text(label="Days of the month", help_text="Such as 1, 15", max_length=120)
    numbering = forms.ChoiceField(choices=NUMBERINGS, initial="restarting")
    volume_caption = _text(label="A volume is called", initial="v.")
    number_caption = _text(label="A number is called", initial="no.")
    volume_month = forms.TypedChoiceField(label="A volume starts in", choices=_MONTHS, coerce=int, initial=1)
    per_volume = forms.IntegerField(
        label="Or after this many numbers", required=False, min_value=1, max_value=9999
    )

    volume = _text()
    number = _text()
    first_date = day_field(label="Date on the cover", required=False, help_text="For a month, its first day")

    omitted_months = _ticks(label="No issue in", choices=_MONTHS)
    joined_months = _ticks(label="Combined with the next month", choices=_MONTHS)
    omitted_seasons = _ticks(label="No issue in", choices=_SEASONS)
    joined_seasons = _ticks(label="Combined with the next season", choices=_SEASONS)
    joined_take_two_numbers = _tick(label="A combined issue has a double number")
    winter_first = _tick(label="Winter is the first issue of its year")
    spans_years = _tick(label="Dated by two years, as in 2025/2026")

    pasted = _text(label="Pattern (MARC 853)", max_length=MAX_LENGTH, widget=forms.Textarea({"rows": 2}))
    pasted_issue = _text(
        label="First issue (MARC 863)", max_length=MAX_LENGTH, help_text="Or give its numbers and date above"
    )

    days_to_arrive = forms.IntegerField(
        label="Days from cover date to arrival", initial=0, min_value=-365, max_value=3650
    )
    claiming_interval = forms.IntegerField(
        label="Days past due until an issue is late", required=False, min_value=1, max_value=3650
    )
    months_ahead = forms.IntegerField(label="Months to predict ahead", initial=12, min_value=1, max_value=36)
    open_ended = _tick(label="End the holdings statement with a hyphen while issues still come")
    replace_earlier = _tick(label="Also remove earlier issues that nobody has dealt with")

    # Each section's fields, and for some the answers that call for them.
    SECTIONS = {
        "How it comes out": "kind frequency month_days weekdays",
        "Numbering": "numbering volume_caption number_caption volume_month per_volume",
        "First issue to expect": "volume number first_date",
        "Exceptions": "omitted_months joined_months omitted_seasons joined_seasons "
        "joined_take_two_numbers winter_first spans_years",
        "Arrival": "days_to_arrive claiming_interval months_ahead open_ended replace_earlier",
    }
    _BY_MONTH = "frequency d days w e dates m b q t f"
    _IN_VOLUMES = "numbering restarting running"
    ONLY_FOR = {
        "weekdays": "frequency days",
        "month_days": "frequency dates",
        "volume_caption": f"{_IN_VOLUMES} volume",
        "volume_month": f"{_IN_VOLUMES} volume",
        "per_volume": _IN_VOLUMES,
        "number_caption": f"{_IN_VOLUMES} year number",
        "omitted_months": _BY_MONTH,
        "joined_months": _BY_MONTH,
        "joined_take_two_numbers": "frequency m b q t f seasons",
        "spans_years": "frequency a g h",
        **dict.fromkeys(("omitted_seasons", "joined_seasons", "winter_first"), "frequency seasons"),
    }

    def sections(self) -> list[tuple[str, list[tuple[forms.BoundField, str]]]]:
        return [
            (
                title,
                [(self[name], self.ONLY_FOR.get(name, "")) for name in names.split() if name in self.fields],
            )
            for title, names in self.SECTIONS.items()
        ]

    def clean_month_days(self) -> str:
        text: str = self.cleaned_data["month_days"]
        days = re.split(r"[\s,;]+", text.strip(" ,;")) if text else []
        if not all(each.isdecimal() and 0 < int(each) < 32 for each in days):
            raise forms.ValidationError("Give days from 1 to 31, with commas between them.")
        return ", ".join(map(str, sorted(set(map(int, days)))))

    def _answers(self) -> Json:
        """Leaving out those to questions that the page has hidden."""
        data = self.cleaned_data
        asked = {name: rule.split() for name, rule in self.ONLY_FOR.items()}
        return {
            name: value
            for name, value in data.items()
            if name not in asked or data[asked[name][0]] in asked[name][1:]
        }

    def pattern_and_issue(self) -> tuple[Pattern, Issue]:
        answers = self._answers()
        day: date | None = answers["first_date"]
        if answers["pasted"] and answers["pasted_issue"]:
            pattern = read_pattern(answers["pasted"])
            issue = read_issue(
                pattern, answers["pasted_issue"], None if pattern.is_dated_within_year else day
            )
            if issue.span is None:
                raise PatternError("Give the date of the first issue.")
            return pattern, issue
        if day is None:
            raise PatternError("Give the date of the first issue.")
        if answers["pasted"]:
            pattern = read_pattern(answers["pasted"])
            numbers = [answers[name] for name in ("volume", "number") if answers[name]]
        else:
            known = {each.name: answers[each.name] for each in fields(Choices) if each.name in answers}
            known["month_days"] = [int(each) for each in re.findall(r"\d+", answers.get("month_days", ""))]
            for name in ("omitted", "joined"):
                known[name] = answers.get(f"{name}_months") or answers.get(f"{name}_seasons", ())
            choices = Choices(**known)
            pattern, numbers = read_pattern(pattern_of(choices)), choices.numbers
        issue = issue_on(pattern, numbers, day)
        assert issue.span is not None
        return pattern, read_issue(pattern, issue.marc, issue.span[0])

    def document(self) -> Json:
        (pattern, issue), data = self.pattern_and_issue(), self.cleaned_data
        assert issue.span is not None
        kept = {name: data[name] for name in ("frequency", "numbering", *self.ONLY_FOR)}
        return {
            "kind": data["kind"],
            "pattern": pattern.text,
            "firstIssue": issue.marc,
            "firstDate": str(issue.span[0]),
            "daysToArrive": data["days_to_arrive"],
            "monthsAhead": data["months_ahead"],
            "openEnded": data["open_ended"],
            "claimingInterval": data["claiming_interval"],
            "choices": None if data["pasted"] else {**kept, "pattern": pattern.text},
        }


class CombineForm(forms.Form):
    shared = forms.ChoiceField(
        label="It also has the next issue's",
        choices={"both": "Number and date", "numbers": "Number only", "dates": "Date only"},
    )
    receive = _tick(label="Check it in", initial=True)


class DelayForm(forms.Form):
    until = day_field(label="Now promised for")


class UnpublishedForm(forms.Form):
    its_number = forms.ChoiceField(choices={"passed": "Goes to the next issue", "skipped": "Is never used"})


class ExtraForm(forms.Form):
    name = forms.CharField(label="What it is called", max_length=500)
    is_index = _tick(label="It is an index")


class RenewalForm(forms.Form):
    until = day_field(
        label="Last day", required=False, help_text="Leave it blank to renew for the usual term"
    )
    notice_days = forms.IntegerField(
        label="Days of notice", required=False, min_value=0, max_value=3650, help_text="For “Set the dates”"
    )
    note = _text(max_length=2000)
    at_once = _tick(label="Cancel at once, and release the money")


def errors_of(form: Any) -> str:
    return " ".join(f"{form[name].label}: {' '.join(errors)}" for name, errors in form.errors.items())
