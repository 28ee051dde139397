"""The folder that holds the embedded database and the generated secret."""

import fcntl
import os
import pwd
import secrets
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from django.core.exceptions import ImproperlyConfigured
from platformdirs import user_data_path

SECRET_FILE = "secret-key"


def locate() -> Path:
    return Path(os.environ.get("QUIRE_DATA_DIR") or user_data_path("quire")).expanduser().resolve()


def _refuse_another_user(folder: Path) -> None:
    """Root could enter, but would not find the running PostgreSQL, and would leave files in its way."""
    try:
        owner = (folder / "users.lock").stat().st_uid
    except OSError:
        return
    if owner != os.geteuid():
        name = next((each.pw_name for each in pwd.getpwall() if each.pw_uid == owner), f"#{owner}")
        raise ImproperlyConfigured(
            f"The library in {folder} belongs to the user {name}. Run Quire as that user, as in "
            f"`sudo -u {shlex.quote(name)} QUIRE_DATA_DIR={shlex.quote(str(folder))} quire COMMAND`."
        )


@contextmanager
def locked(folder: Path, name: str, mode: int = fcntl.LOCK_EX) -> Iterator[IO[str]]:
    """Hold a lock in the folder, which is made if need be. The lock ends with its process."""
    _refuse_another_user(folder)
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        handle = (folder / f"{name}.lock").open("a")
    except OSError as error:
        message = f"The data folder {folder} cannot be used: {error.strerror}. Set QUIRE_DATA_DIR to another."
        raise ImproperlyConfigured(message) from None
    with handle:
        fcntl.flock(handle, mode)
        yield handle


def read_secret(folder: Path) -> str:
    """The generated secret, or nothing if there is none yet."""
    try:
        return (folder / SECRET_FILE).read_text().strip()
    except OSError:
        return ""


def make_secret(folder: Path) -> str:
    with locked(folder, "secret"):
        if not read_secret(folder):
            (folder / SECRET_FILE).touch(mode=0o600)
            (folder / SECRET_FILE).write_text(secrets.token_urlsafe(64))
    return read_secret(folder)
