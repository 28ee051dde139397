from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from core.accounts.first_user import create_administrator, random_password
from core.errors import Refusal


class Command(BaseCommand):
    help = "Add a user who holds every permission, and print their password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        password = random_password()
        try:
            create_administrator(username, password)
        except Refusal as refusal:
            raise CommandError(refusal) from None
        self.stdout.write(f"Password of {username}: {password}")
