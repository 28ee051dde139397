from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from core.accounts import _second_factor
from core.accounts.backends import user_named
from core.actors import SYSTEM


class Command(BaseCommand):
    help = "Remove the second factor of a user who has lost it, and end their logins."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        if (user := user_named(username)) is None:
            raise CommandError(f"There is no user named {username}.")
        _second_factor.remove(user, actor=SYSTEM)
        self.stdout.write(f"{user} has no second factor now.")
