from datetime import date
from zoneinfo import ZoneInfo

import babel
from babel.dates import format_date
from babel.numbers import get_decimal_symbol
from django.db import models

from core.jsonio import Json
from core.records import Record, Stored

LOCALE_ID = "6c0ca1e0-0000-4000-8000-000000000001"
DEFAULTS = {"locale": "en-US", "currency": "USD", "timezone": "UTC"}


class Locale(Record):
    """There is at most one row."""

    currency = Stored[str]("currency")
    timezone = Stored[str]("timezone")

    @classmethod
    def current(cls) -> "Locale":
        return cls._default_manager.filter(id=LOCALE_ID).first() or cls(id=LOCALE_ID, document=dict(DEFAULTS))

    @property
    def settings(self) -> Json:
        """What FOLIO calls the locale."""
        return {key: value for key, value in self.document.items() if key != "library"}

    @property
    def library(self) -> Json:
        """Its `name`, `address`, `email`, `phone` and usual `shipTo` and `billTo`, which staff pages set."""
        return dict(self.document.get("library", {}))

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def decimal_mark(self) -> str | None:
        language = self.document["locale"]
        if language == DEFAULTS["locale"] and self.currency != DEFAULTS["currency"]:
            # A library elsewhere that has not named its language has not said how it writes numbers.
            return None
        try:
            return get_decimal_symbol(language.replace("-", "_"))
        except (babel.UnknownLocaleError, ValueError):
            return None

    def write_date(self, when: date) -> str:
        """As the library's language writes it, such as `Mar 1, 2026` or `01.03.2026`."""
        return format_date(when, "medium", self.language)

    @property
    def language(self) -> babel.Locale:
        """The API takes any text, so one that is no language counts as the default."""
        try:
            return babel.Locale.parse(self.document["locale"].replace("-", "_"))
        except (babel.UnknownLocaleError, ValueError):
            return babel.Locale.parse(DEFAULTS["locale"], sep="-")


class Address(Record):
    """One of the library's own addresses, to which orders are shipped or billed."""

    name = models.TextField()

    columns = {"name": "name"}
    is_vocabulary = True
    audit_kind = "library-address"

    text = Stored[str]("address", "")

    class Meta:
        verbose_name_plural = "addresses"
        constraints = [models.UniqueConstraint(fields=["name"], name="one_address_per_name")]
