from typing import Any

from django.core.management.base import BaseCommand, CommandError

from config import library
from core.verify import all_checks, find_faults


class Command(BaseCommand):
    help = "Recompute budgets, statuses and links, and name each record that disagrees. Changes nothing."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        library.require()
        faults = find_faults()
        for fault in faults:
            self.stdout.write(str(fault))
        if faults:
            raise CommandError(f"Faults found: {len(faults)}.", returncode=1)
        self.stdout.write(f"All {len(all_checks())} checks pass.")
