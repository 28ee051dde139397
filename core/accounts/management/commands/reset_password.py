import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from core.accounts.backends import user_named
from core.accounts.first_user import random_password
from core.accounts.privilege import set_password
from core.actors import SYSTEM


class Command(BaseCommand):
    help = "Give a user a new password, end their logins and lift any block on failed logins."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument(
            "--stdin", action="store_true", help="read the password from standard input instead of making one"
        )

    def handle(self, *args: Any, username: str, stdin: bool, **options: Any) -> None:
        if (user := user_named(username)) is None:
            raise CommandError(f"There is no user named {username}.")
        password = sys.stdin.readline().rstrip("\r\n") if stdin else random_password()
        if not password:
            raise CommandError("The password on standard input is empty.")
        set_password(user.id, password, actor=SYSTEM)
        self.stdout.write(f"The password of {user} is set." if stdin else f"Password of {user}: {password}")
