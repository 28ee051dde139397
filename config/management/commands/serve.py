import logging
import os
import signal
import socket
import sys
import tempfile
import time
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import BaseCommand, CommandError
from django.db import connection

from config import library, supervisor
from config.postgres import Cluster

logger = logging.getLogger(__name__)

PARTS = ("web", "worker", "beat")


def _commands(host: str, port: int) -> dict[str, list[str]]:
    celery = [sys.executable, "-m", "celery", "--quiet", "--app=config"]
    return {
        "web": [
            *(sys.executable, "-m", "granian", "config.wsgi:application", "--interface=wsgi", "--no-ws"),
            *(f"--host={host}", f"--port={port}", "--log-level=error", "--respawn-failed-workers"),
            f"--workers={settings.QUIRE_WEB_PROCESSES}",
            f"--blocking-threads={settings.QUIRE_WEB_THREADS}",
            f"--workers-kill-timeout={supervisor.GRACE - 3}",
        ],
        "worker": [
            *(*celery, "worker", "--without-gossip", "--without-mingle", "--without-heartbeat"),
            f"--concurrency={settings.QUIRE_WORKER_PROCESSES}",
        ],
        "beat": [*celery, "beat"],
    }


def _free_address(host: str, port: int) -> str:
    """The host's numeric address. Granian would share a port with another Quire rather than refuse it."""
    try:
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        socket.create_server((str(address[0]), port), family=family).close()
    except (OSError, OverflowError) as error:
        raise CommandError(f"Cannot listen on {host} port {port}: {error}. Choose another --port.") from None
    return str(address[0])


def _is_listening(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), timeout=1).close()
    except OSError:
        return False
    return True


class Command(BaseCommand):
    help = "Prepare the database, then run the web server, a worker and beat until stopped."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--demo", action="store_true", help="load a small sample library, once")
        parser.add_argument("--only", action="append", choices=PARTS, help="run just this part; repeatable")

    def handle(self, *args: Any, host: str, port: int, demo: bool, only: list[str] | None, **_: Any) -> None:
        parts = only or PARTS
        if "web" in parts:
            host = _free_address(host, port)
        library.prepare(announce=self._say, demo=demo)
        library.create_topics()
        connection.close()

        self.stopping = False
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number == signal.SIGTERM or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, lambda *_: setattr(self, "stopping", True))
        with tempfile.TemporaryDirectory(prefix="quire-metrics-") as metrics:
            environment = {
                **os.environ,
                "QUIRE_DATA_DIR": str(settings.QUIRE_DATA_DIR),
                "PROMETHEUS_MULTIPROC_DIR": metrics,
            }
            commands = _commands(host, port)
            children = [supervisor.Child(name, commands[name], environment) for name in dict.fromkeys(parts)]
            try:
                self._watch(children, (host, port) if "web" in parts else None)
            finally:
                supervisor.stop(children)

    def _watch(self, children: list[supervisor.Child], awaited: tuple[str, int] | None) -> None:
        cluster = Cluster(settings.QUIRE_DATA_DIR) if settings.QUIRE_EMBEDDED_DATABASE else None
        while not self.stopping:
            if awaited and _is_listening(*awaited):
                host, port = awaited
                url, awaited = f"http://{f'[{host}]' if ':' in host else host}:{port}", None
                self._say(f"Quire is running. Staff: {url}/admin/  API reference: {url}/api-docs")
            if cluster and cluster.server() is None:
                logger.error("PostgreSQL has stopped; restarting")
                try:
                    cluster.start()
                except ImproperlyConfigured as error:
                    logger.error("%s", error)
            for child in children:
                child.keep_running()
            time.sleep(0.25)

    def _say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()
