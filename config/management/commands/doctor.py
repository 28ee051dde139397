from typing import Any

from django.core.management.base import BaseCommand, CommandError

from config._doctor import examine


class Command(BaseCommand):
    help = "Check all that Quire depends on, and say what to do about each fault. Changes nothing."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        faults = 0
        for each in examine():
            self.stdout.write(f"{'FAULT' if each.advice else 'ok':<7}{each.name}: {each.found}")
            if each.advice:
                faults += 1
                self.stdout.write(f"{'':<7}To do: {each.advice}")
        if faults:
            raise CommandError(f"Faults found: {faults}.", returncode=1)
