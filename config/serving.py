"""The process that stays behind `quire serve`. It loads no Django app, and so takes little memory."""

import logging.config
import os
import signal
import socket
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NoReturn

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from config import supervisor
from config.postgres import Cluster

logger = logging.getLogger("config.serving")

PARTS = ("web", "worker", "beat")
_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def hand_over(host: str, port: int, parts: Sequence[str]) -> NoReturn:
    """Replace this process with one that runs the parts. A signal to stop waits until that one is ready."""
    signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
    os.environ["QUIRE_DATA_DIR"] = str(settings.QUIRE_DATA_DIR)
    # Python imports from its working folder, where the user may have a `config` of their own.
    os.chdir(Path(__file__).resolve().parent.parent)
    os.execv(sys.executable, [sys.executable, "-m", "config.serving", host, str(port), *parts])


def _commands(host: str, port: int) -> dict[str, list[str]]:
    celery = [sys.executable, "-m", "celery", "--quiet"]
    return {
        "web": [sys.executable, "-m", "config.web", host, str(port)],
        "worker": [
            *(*celery, "--app=config", "worker", "--without-gossip", "--without-mingle"),
            *("--without-heartbeat", f"--concurrency={settings.QUIRE_WORKER_PROCESSES}"),
        ],
        "beat": [*celery, "--app=config.beat", "beat"],
    }


def _is_listening(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), timeout=1).close()
    except OSError:
        return False
    return True


def _tend(cluster: Cluster) -> None:
    if cluster.server() is None:
        logger.error("PostgreSQL has stopped; restarting")
        try:
            cluster.start()
        except ImproperlyConfigured as error:
            logger.error("%s", error)


def _serve(host: str, port: int, parts: Sequence[str]) -> None:
    stops: list[int] = []
    for number in _STOPS:
        if number == signal.SIGTERM or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda received, _: stops.append(received))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
    with ExitStack() as stack:
        if cluster := Cluster(settings.QUIRE_DATA_DIR) if settings.QUIRE_EMBEDDED_DATABASE else None:
            stack.enter_context(cluster.in_use())
        metrics = stack.enter_context(tempfile.TemporaryDirectory(prefix="quire-metrics-"))
        commands, environment = _commands(host, port), {**os.environ, "PROMETHEUS_MULTIPROC_DIR": metrics}
        children = [supervisor.Child(name, commands[name], environment) for name in dict.fromkeys(parts)]
        stack.callback(supervisor.stop, children)
        is_awaited = "web" in parts
        while not stops:
            if is_awaited and _is_listening(host, port):
                url, is_awaited = f"http://{f'[{host}]' if ':' in host else host}:{port}", False
                print(f"Quire is running. Staff: {url}/admin/  API reference: {url}/api-docs", flush=True)
            if cluster:
                _tend(cluster)
            for child in children:
                child.keep_running()
            time.sleep(0.25)


if __name__ == "__main__":
    logging.config.dictConfig(settings.LOGGING)
    _serve(sys.argv[1], int(sys.argv[2]), sys.argv[3:])
