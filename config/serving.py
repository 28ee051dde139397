"""What `quire serve` runs. Quire is loaded once and then forked, so that its processes share that memory."""

import gc
import logging
import os
import signal
import socket
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from importlib import import_module

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.urls import get_resolver
from granian import Granian
from granian.constants import Interfaces
from granian.log import LogLevels

from config._backups import nightly
from config.celery import app
from config.postgres import Cluster
from config.supervisor import GRACE, STOP_SIGNALS, Supervisor

logger = logging.getLogger(__name__)

PARTS = ("web", "worker", "beat")
# What several of the processes would each import once they run.
_LOADED_LATE = (
    "celery.bin.celery",
    "celery.apps.worker",
    "celery.apps.beat",
    "celery.app.amqp",
    "config.broker",
)


def serve(host: str, port: int, parts: Sequence[str], *, announce: Callable[[str], None]) -> None:
    """Run the parts until a signal says to stop."""
    runners: dict[str, Callable[[], None]] = {
        "web": partial(_web, host, port),
        "worker": _worker,
        "beat": _beat,
    }
    supervisor = Supervisor({name: runners[name] for name in parts})
    cluster = Cluster(settings.QUIRE_DATA_DIR, settings.QUIRE_CONNECTIONS_NEEDED)
    stops = _collect_stop_signals()
    with ExitStack() as stack:
        # Prometheus's client looks for this as it is imported, which the routes do.
        metrics = stack.enter_context(tempfile.TemporaryDirectory(prefix="quire-metrics-"))
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = metrics
        _prepare_to_fork()
        nightly.discard_abandoned_trial()
        stack.callback(nightly.discard_abandoned_trial)
        stack.callback(supervisor.stop)
        is_awaited = "web" in parts
        while not stops:
            if settings.QUIRE_EMBEDDED_DATABASE:
                _tend(cluster)
            supervisor.keep_running()
            time.sleep(0.25)
            if is_awaited and _is_listening(host, port):
                url, is_awaited = f"http://{f'[{host}]' if ':' in host else host}:{port}", False
                announce(f"Quire is running. Staff: {url}/admin/  API reference: {url}/api-docs")


def _collect_stop_signals() -> list[int]:
    """A list to which each signal to stop is added. One that is ignored, as under nohup, stays so."""
    stops: list[int] = []
    for number in STOP_SIGNALS:
        if number == signal.SIGTERM or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda received, _: stops.append(received))
    return stops


def _prepare_to_fork() -> None:
    get_resolver().url_patterns  # noqa: B018 (imports every route)
    app.loader.import_default_modules()
    app.finalize()
    for name in _LOADED_LATE:
        import_module(name)
    # A collection writes to every object that it looks at, which would give each process its own copy.
    gc.collect()
    gc.freeze()


def _web(host: str, port: int) -> None:
    from config import wsgi  # This turns on the connection pool, so the other parts must not import it.

    Granian(
        f"{wsgi.__name__}:application",
        address=host,
        port=port,
        interface=Interfaces.WSGI,
        websockets=False,
        log_level=LogLevels.error,
        respawn_failed_workers=True,
        workers=settings.QUIRE_WEB_PROCESSES,
        blocking_threads=settings.QUIRE_WEB_THREADS,
        workers_kill_timeout=GRACE - 3,
    ).serve(target_loader=lambda _: wsgi.application)  # Its own loader would import from the working folder.


def _worker() -> None:
    alone = ("--without-gossip", "--without-mingle", "--without-heartbeat")
    app.start(["--quiet", "worker", *alone, f"--concurrency={settings.QUIRE_WORKER_PROCESSES}"])


def _beat() -> None:
    app.start(["--quiet", "beat"])


def _is_listening(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), timeout=1).close()
    except OSError:
        return False
    return True


def _tend(cluster: Cluster) -> None:
    cluster.trim_log()
    try:
        cluster.stop_if_unreachable()
        if cluster.server() is None:
            logger.error("PostgreSQL has stopped; restarting")
            cluster.start()
    except ImproperlyConfigured as error:
        logger.error("%s", error)
