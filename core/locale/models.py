from zoneinfo import ZoneInfo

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
        """The library's name and address, which only the staff pages read and set."""
        return dict(self.document.get("library", {}))

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)
