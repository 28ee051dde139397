from pathlib import Path
from typing import Any
from uuid import NAMESPACE_OID, uuid5

from django.core.management.base import BaseCommand, CommandError, CommandParser

from core.actors import SYSTEM
from core.audit.events import Action, events_for, write_events
from core.errors import Refusal
from core.operations import operation
from finance_bridge.exchange import Rates, read_published
from finance_bridge.models import ExchangeRate, PublishedRates


@operation()
def _keep(rates: PublishedRates) -> None:
    """The audit trail has each load among the exchange rates, under one id for each day."""
    is_known = PublishedRates.objects.filter(day=rates.day).exists()
    rates.save()
    told = {"name": str(rates), "perEuro": rates.per_euro}
    entry = ExchangeRate.new(
        id=str(uuid5(NAMESPACE_OID, str(rates))), source="EUR", target=None, document=told
    )
    write_events(events_for([entry], Action.EDIT if is_known else Action.CREATE, actor=SYSTEM), actor=SYSTEM)


class Command(BaseCommand):
    help = "Load newer euro reference rates from the European Central Bank's eurofxref.zip or eurofxref.csv."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            rates = read_published(file)
        except Refusal as refusal:
            raise CommandError(str(refusal), returncode=2) from None
        _keep(rates)
        self.stdout.write(f"Read the rates of {rates.day}. In use: those of {Rates().published.day}.")
