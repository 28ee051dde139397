"""The inputs that the locale's page shares with the set-up page."""

from functools import cache
from typing import Any
from zoneinfo import available_timezones

import babel
from babel.localedata import locale_identifiers

from core.staff import Input
from core.staff.inputs import Choice


@cache
def _languages() -> list[tuple[str, str]]:
    english, named = babel.Locale("en"), []
    for identifier in locale_identifiers():
        language, territory, script, variant, *_ = babel.parse_locale(identifier)
        if territory and not variant and language in english.languages:
            within = [english.territories[territory], *([english.scripts[script]] if script else [])]
            label = f"{english.languages[language]} ({', '.join(within)})"
            named.append((identifier.replace("_", "-"), label))
    return sorted(named, key=lambda each: each[1])


@cache
def _zones() -> list[tuple[str, str]]:
    return [(name, name.replace("_", " ")) for name in sorted(available_timezones() - {"localtime"})]


class _Language(Choice):
    def __init__(self, **options: Any) -> None:
        super().__init__(choices=_languages(), **options)


class _Zone(Choice):
    def __init__(self, **options: Any) -> None:
        super().__init__(choices=_zones(), **options)


REGION = (
    Input("currency", help="Such as USD"),
    Input("timezone", "Time zone", field=_Zone),
    Input(
        "locale",
        "Language for numbers and dates",
        "Says whether 1,250 has thousands or decimals",
        field=_Language,
    ),
)
