"""Exchange rates: a record's own, else one that staff keep, else the euro reference rates."""

import csv
import io
import zipfile
import zlib
from datetime import date, datetime
from decimal import Context, Decimal, InvalidOperation
from functools import cache, cached_property
from pathlib import Path

from currency_converter import CURRENCY_FILE
from django.conf import settings
from django.utils import timezone

from core import controls
from core.actors import Actor
from core.errors import BadRequest, Invalid, NotFound, problem
from core.locale.models import Locale
from core.money import rounded
from finance_bridge.models import ExchangeRate, PublishedRates

ONE = Decimal(1)
_CROSS = Context(prec=10)
_MAX_LINE = 10_000


def read_published(path: Path) -> PublishedRates:
    """The newest day of one of the European Central Bank's CSV files, zipped or not."""
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive, archive.open(archive.namelist()[0]) as member:
                head = member.read(_MAX_LINE)
        else:
            with path.open("rb") as file:
                head = file.read(_MAX_LINE)
        newest = next(csv.DictReader(io.StringIO(head.decode("utf-8-sig")), skipinitialspace=True))
        day = _day(newest.pop("Date"))
        rates = {code: Decimal(rate) for code, rate in newest.items() if code and rate not in ("", "N/A")}
        if not rates or not all(rate.is_finite() and rate > 0 for rate in rates.values()):
            raise ValueError("every rate must be a positive number")
    except OSError as error:
        raise BadRequest("unreadableFile", f"{path} cannot be read: {error.strerror}.") from None
    except (
        EOFError,
        LookupError,
        RuntimeError,  # An encrypted zip, or an unknown compression.
        StopIteration,
        TypeError,
        ValueError,
        InvalidOperation,
        csv.Error,
        zipfile.BadZipFile,
        zlib.error,
    ):
        message = f"{path} is not a file of euro reference rates: a Date column, then one for each currency."
        raise BadRequest("unreadableFile", message) from None
    return PublishedRates(day=day, per_euro={**rates, "EUR": ONE})


def _day(text: str) -> date:
    return date.fromisoformat(text) if "-" in text else datetime.strptime(f"{text} Z", "%d %B %Y %z").date()


@cache
def _shipped() -> PublishedRates:
    return read_published(Path(CURRENCY_FILE))


class Rates:
    """The rates for one operation. It takes at most two queries, and none for a single currency."""

    # The day of the reference rates, once one of them has been used.
    used_day: date | None = None

    @cached_property
    def _kept(self) -> dict[tuple[str, str], Decimal]:
        return {(each.source, each.target): each.rate for each in ExchangeRate.objects.all()}

    @cached_property
    def published(self) -> PublishedRates:
        return PublishedRates.objects.filter(day__gte=_shipped().day).order_by("day").last() or _shipped()

    @property
    def are_old(self) -> bool:
        """Whether the reference rates are."""
        return bool((timezone.now().date() - self.published.day).days > settings.QUIRE_OLD_RATES_DAYS)

    def warn_if_old(self, actor: Actor) -> None:
        if self.used_day and self.are_old:
            message = (
                f"The reference exchange rates are old, from {Locale.current().write_date(self.used_day)}. "
                "Enter a rate, or have newer ones loaded."
            )
            controls.check("oldRates", [problem("oldRates", message)], actor=actor, asks=False)

    def find(self, source: str, target: str, own: Decimal | int | None = None) -> Decimal | None:
        if source == target:
            return ONE
        if own is not None and own > 0:
            return Decimal(own)
        if kept := self._kept.get((source, target)):
            return kept
        if opposite := self._kept.get((target, source)):
            return _CROSS.divide(ONE, opposite)
        per_euro = self.published.per_euro
        if source in per_euro and target in per_euro:
            self.used_day = self.published.day
            return _CROSS.divide(per_euro[target], per_euro[source])
        return None

    def get(
        self,
        source: str,
        target: str,
        own: Decimal | int | None = None,
        *,
        refusal: type[Invalid | NotFound] = Invalid,
    ) -> Decimal:
        if rate := self.find(source, target, own):
            return rate
        message = (
            f"There is no exchange rate from {source} to {target}. "
            "Give this record an exchangeRate, or add one at /finance/exchange-rates."
        )
        raise refusal("cannotConvertAmountInvalidCurrency", message, **{"from": source, "to": target})


def convert(amount: Decimal, rate: Decimal, currency: str, mode: str | None = None) -> Decimal:
    return rounded(amount / rate if mode == "DIVIDE" else amount * rate, currency)
