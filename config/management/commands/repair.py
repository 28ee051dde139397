from collections.abc import Iterable, Sequence
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from config import library
from config._repair import Repair, repair_budgets, repair_orders
from core.verify import Fault, find_faults
from finance_bridge.verify import budgets_match_transactions


class Command(BaseCommand):
    help = "Show how the records that `verify` names would be corrected. With --commit, correct them."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        choice = parser.add_mutually_exclusive_group()
        choice.add_argument("--commit", action="store_true", help="Make the changes.")
        choice.add_argument("--dry-run", action="store_true", help="Only show them, which is the default.")

    def handle(self, *args: Any, commit: bool, **options: Any) -> None:
        library.require()
        if not (faults := find_faults()):
            self.stdout.write("There is nothing to repair.")
            return
        left = self._run(repair_orders(faults, commit=commit), faults)
        left = find_faults() if commit else left
        # A budget that disagrees with damaged records may be the one that is right.
        if left and all(each.check == budgets_match_transactions.__name__ for each in left):
            left = self._run(repair_budgets(left, commit=commit), left)
        for fault in left:
            self.stdout.write(f"Left for you to look at: {fault}")
        self.stdout.write("Done." if commit else "Nothing was changed. To make these changes, add --commit.")
        if left:
            raise CommandError(f"Faults that Quire cannot correct: {len(left)}.", returncode=1)

    def _run(self, repairs: Iterable[Repair], faults: Sequence[Fault]) -> list[Fault]:
        """Report each repair, and return the faults that none dealt with."""
        corrected = set()
        for repair in repairs:
            self.stdout.write(repair.label)
            for fault in repair.faults:
                self.stdout.write(f"  Fault: {fault.message}")
            for change in repair.changes:
                self.stdout.write(f"  Change: {change}")
            if repair.refusal:
                self.stdout.write(f"  Refused: {repair.refusal}")
            corrected |= set(repair.faults if repair.changes else ())
        return [each for each in faults if each not in corrected]
