"""Running a program that may take hours over a large library."""

import subprocess
from collections.abc import Mapping
from pathlib import Path

TIMEOUT = 6 * 3600


def run(
    *command: str | Path, environment: Mapping[str, str] | None = None
) -> subprocess.CompletedProcess[str] | None:
    """How it ended and what it printed, or None if its time ran out."""
    try:
        return subprocess.run(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=TIMEOUT,
        )
    except subprocess.TimeoutExpired:
        return None
