"""The whole library as one file, which restores into any database that Quire runs on."""

import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from zipfile import BadZipFile

import psycopg
from django.core.management.base import CommandError
from django.db import Error

from config._backups import archives, loading, portable
from config._backups.contents import Contents

DRAFTS = ".quire-backup-"


def back_up(target: Path, *, for_any_release: bool = False) -> None:
    """Write one snapshot. The file appears whole or not at all, and only its owner can read it.

    The queue's messages are left out: the sweeper makes them again from the jobs. A backup that is
    `for_any_release` is one that an older Quire restores too. Only the embedded database gives those.
    """
    if target.exists() and not target.is_file():
        raise CommandError(f"{target} is not a file, and a backup would replace it. Name a file.")
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=DRAFTS) as folder:
        draft = Path(folder) / "library"
        draft.touch(mode=0o600)
        if for_any_release:
            archives.write(draft)
        else:
            _write(draft)
        draft.replace(target)
    _sync(target.parent)


def _sync(folder: Path) -> None:
    """Otherwise a power cut could undo the new name. Some file systems do not offer this."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _write(draft: Path) -> None:
    with draft.open("wb") as file:
        try:
            portable.write(file)
        except psycopg.Error as error:
            raise CommandError(f"The library cannot be read: {error}\nNo backup was made.") from None
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _opened(source: Path, *, whole: bool) -> Iterator[Contents]:
    not_ours = CommandError(f"{source} is not a backup of a Quire library. Nothing was changed.")
    try:
        with source.open("rb") as file:
            start = file.read(8)
        if not start.startswith((portable.SIGNATURE, archives.SIGNATURE)):
            raise not_ours
        read = portable.read if start.startswith(portable.SIGNATURE) else archives.read
        with read(source, whole=whole) as contents:
            if not contents.is_a_library:
                raise not_ours
            yield contents
    except OSError as error:
        raise CommandError(f"{source} cannot be read: {error.strerror}. Nothing was changed.") from None
    except (BadZipFile, zlib.error, EOFError, KeyError, ValueError, NotImplementedError) as error:
        message = f"{source} is damaged or cut short: {error}. Nothing was changed."
        raise CommandError(message) from None


def applied_migrations(source: Path) -> list[tuple[str, str]]:
    """The app and name of each migration that the library in a backup has had."""
    with _opened(source, whole=False) as contents:
        return contents.migrations()


def restore(source: Path) -> list[str]:
    """Replace the library, in one transaction. Returns the tables that were left out as not Quire's."""
    with _opened(source, whole=True) as contents:
        try:
            return loading.load(contents)
        except (Error, psycopg.Error) as error:
            raise CommandError(f"{source} cannot be restored: {error}\nNothing was changed.") from None
