import socket
from argparse import ArgumentParser
from contextlib import closing
from functools import partial
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import connection

from config import library
from config._exits import explained_exit
from config.serving import PARTS, serve
from config.supervisor import Supervisor


def _free_address(host: str, port: int) -> str:
    """The host's numeric address. Granian would share a port with another Quire rather than refuse it."""
    try:
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        socket.create_server((str(address[0]), port), family=family).close()
    except (OSError, OverflowError) as error:
        raise CommandError(f"Cannot listen on {host} port {port}: {error}. Choose another --port.") from None
    return str(address[0])


class Command(BaseCommand):
    help = "Prepare the database, then run the web server, a worker and the scheduler (beat) until stopped."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (127.0.0.1)")
        parser.add_argument("--port", type=int, default=8000, help="the port to listen on (8000)")
        parser.add_argument("--demo", action="store_true", help="load a small sample library, once")
        parser.add_argument("--only", action="append", choices=PARTS, help="run just this part; repeatable")

    def handle(self, *args: Any, host: str, port: int, demo: bool, only: list[str] | None, **_: Any) -> None:
        parts = only or PARTS
        if "web" in parts:
            host = _free_address(host, port)
        connection.close()
        connection.close_pool()  # type: ignore[attr-defined]
        # In a process of its own, or every part would carry the memory that migrating takes.
        if not Supervisor({"prepare": partial(self._prepare, demo)}).run_once():
            raise CommandError("Quire was not started.")
        serve(host, port, parts, announce=self._say)

    def _prepare(self, demo: bool) -> None:
        with explained_exit(), closing(connection):
            library.prepare(announce=self._say, demo=demo)
            library.create_topics()

    def _say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()
