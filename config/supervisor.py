"""Keeping forked processes running, and leaving none behind."""

import logging
import math
import multiprocessing
import os
import signal
import subprocess
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from multiprocessing.process import BaseProcess
from pathlib import Path

logger = logging.getLogger(__name__)

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
RESTART_PAUSE = 2
GRACE = 8
# Each child leads a process group, in which this kills the group once its standard input closes.
# Only the supervisor holds the other end, so even a supervisor that is killed takes its children along.
_WATCHER = "trap '' TERM; read -r _; kill -s KILL 0"


class Supervisor:
    """Runs each function in a process of its own. The caller must have no thread and no open connection."""

    def __init__(self, parts: Mapping[str, Callable[[], object]]) -> None:
        self._parts = parts
        self._watched_end, self._held_end = os.pipe()
        self._children: dict[str, BaseProcess] = {}
        self._started: dict[str, float] = {}

    def keep_running(self) -> None:
        """Start whatever has not been started, or has ended."""
        for name in self._parts:
            if child := self._children.get(name):
                if child.is_alive() or time.monotonic() - self._started[name] < RESTART_PAUSE:
                    continue
                logger.error("The %s process ended with status %s; restarting", name, child.exitcode)
                _kill_group(child)
            self._start(name)

    def run_once(self) -> bool:
        """Run each part to its end, one after another, and say whether all succeeded."""
        try:
            for name in self._parts:
                self._start(name)
                _wait(self._children[name], math.inf)
                if self._children[name].exitcode:
                    return False
            return True
        finally:
            self.stop()
            os.close(self._watched_end)
            os.close(self._held_end)

    def stop(self) -> None:
        """Let the children finish what they are doing. A job that is cut short runs again later."""
        for child in self._children.values():
            child.terminate()
        deadline = time.monotonic() + GRACE
        for child in self._children.values():
            _wait(child, deadline)
            _kill_group(child)

    def _start(self, name: str) -> None:
        child = multiprocessing.get_context("fork").Process(target=self._become, args=[name], name=name)
        # A signal waits until the child has dropped the supervisor's handlers.
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            child.start()
            self._children[name], self._started[name] = child, time.monotonic()
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)

    def _become(self, name: str) -> None:
        os.setsid()
        os.close(self._held_end)
        self._watcher = subprocess.Popen(["/bin/sh", "-c", _WATCHER], stdin=self._watched_end)
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        with suppress(OSError):
            Path("/proc/self/comm").write_text(f"quire-{name}")  # What `ps` and `top` show.
        self._parts[name]()


def _wait(child: BaseProcess, deadline: float) -> None:
    """Not `join`, which waits for a pipe that the child's own children hold open."""
    while child.is_alive() and time.monotonic() < deadline:
        time.sleep(0.05)


def _kill_group(child: BaseProcess) -> None:
    assert child.pid
    child.kill()
    with suppress(ProcessLookupError):
        os.killpg(child.pid, signal.SIGKILL)
    child.join()
