"""Keeping child processes running, and leaving none behind."""

import logging
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

logger = logging.getLogger(__name__)

# The child gets a process group, and in it a watcher that kills the group once its standard input closes.
# Only the supervisor holds the other end, so even a supervisor that is killed takes its children along.
_WITH_LIFELINE = """
exec 3<&0
(trap '' TERM; read -r _ <&3; kill -s KILL 0) &
exec "$@" </dev/null 3<&-
"""
RESTART_PAUSE = 2
GRACE = 8


class Child:
    def __init__(self, name: str, command: Sequence[str], environment: Mapping[str, str]) -> None:
        self.name, self.command, self.environment = name, command, environment
        self._start()

    def _start(self) -> None:
        self.started = time.monotonic()
        self.process = subprocess.Popen(
            ["/bin/sh", "-c", _WITH_LIFELINE, self.name, *self.command],
            stdin=subprocess.PIPE,
            env=self.environment,
            start_new_session=True,
        )

    def keep_running(self) -> None:
        if self.process.poll() is not None and time.monotonic() - self.started > RESTART_PAUSE:
            logger.error(
                "The %s process ended with status %s; restarting", self.name, self.process.returncode
            )
            self.kill()
            self._start()

    def kill(self) -> None:
        assert self.process.stdin
        self.process.stdin.close()
        self.process.kill()
        self.process.wait()


def stop(children: Sequence[Child]) -> None:
    """Let the children finish what they are doing. A job that is cut short runs again at the next start."""
    for child in children:
        child.process.terminate()
    deadline = time.monotonic() + GRACE
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.process.wait(max(deadline - time.monotonic(), 0))
        child.kill()
