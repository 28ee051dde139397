"""What surrounds every command: the data folder, the embedded PostgreSQL and an up-to-date library."""

import gc
import os
import sys
from contextlib import ExitStack, suppress

import django
from django.conf import settings
from django.core.management import execute_from_command_line, get_commands
from django.db import OperationalError, connections

from config import _help, data_folder
from config._exits import explained_exit
from config.postgres import Cluster
from core.batches import collector_paused

_NEED_NO_DATABASE = {"check", "collectstatic", "diffsettings", "findstatic"}
# These take the database as they find it, as Django's own commands do.
_PREPARE_NOTHING = {"backup", "migrate", "restore"}
_CHECK_FOR_THEMSELVES = {"doctor", "serve"}


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    with explained_exit(), ExitStack() as stack:
        _set_up(stack, sys.argv[1:])
        if text := _help.answer(sys.argv[1:]):
            print(text)
        else:
            execute_from_command_line(sys.argv)


def _set_up(stack: ExitStack, arguments: list[str]) -> None:
    command = arguments[0] if arguments else "help"
    if command == "serve":
        django.setup()  # Garbage that waited would leave gaps in the memory of each of its processes.
    else:
        # What is imported stays to the end, so no collection need look at it, the one at exit included.
        with collector_paused():
            django.setup()
            gc.freeze()
    owner = get_commands().get(command)
    if owner is None or command in _NEED_NO_DATABASE or {"-h", "--help"} & set(arguments):
        return
    if not os.environ.get("QUIRE_SECRET_KEY"):
        settings.SECRET_KEY = data_folder.make_secret(settings.QUIRE_DATA_DIR)
    if settings.QUIRE_EMBEDDED_DATABASE:
        stack.enter_context(Cluster(settings.QUIRE_DATA_DIR, settings.QUIRE_CONNECTIONS_NEEDED).in_use())
        stack.callback(connections.close_all)
    if command in _CHECK_FOR_THEMSELVES:
        return
    from config import _upgrades, library  # Models can be imported only after django.setup().

    if owner.startswith("django."):
        # Some of these, such as `shell`, work while the database is away.
        with suppress(OperationalError):
            _upgrades.refuse_newer_database()
        return
    _upgrades.refuse_newer_database()
    if command in _PREPARE_NOTHING:
        return
    # A library made just to be verified would pass, and so hide a mistyped data folder.
    if command not in ("verify", "repair") or library.exists():
        library.prepare(announce=lambda text: print(text, file=sys.stderr))
