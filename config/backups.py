"""The whole library as one file, in PostgreSQL's custom archive format."""

import os
import re
import subprocess
import tempfile
from pathlib import Path

from django.core.management.base import CommandError
from django.db import connection

from config import broker
from config.postgres import installation
from core.accounts.models import User
from core.database import conninfo

_PORTABLE = ("--no-owner", "--no-privileges", "--no-comments")
# Newer tools write this line, which PostgreSQL 15 and 16 do not know. Its replacement is as long.
_TOO_NEW, _HARMLESS = b"\nSET transaction_timeout", b"\n--- transaction_timeout"


def _run(program: str, *arguments: str | Path) -> str:
    password = connection.settings_dict["PASSWORD"]
    outcome = subprocess.run(
        [installation() / "bin" / program, *arguments],
        env={**os.environ, **({"PGPASSWORD": password} if password else {})},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if outcome.returncode:
        raise CommandError(f"{outcome.stderr.strip()}\nNothing was changed.")
    return outcome.stdout


def _database() -> str:
    return f"--dbname={conninfo(with_password=False)}"


def back_up(target: Path) -> None:
    """Dump one snapshot. The file appears whole or not at all, and only its owner can read it."""
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".quire-backup-") as folder:
        draft = Path(folder) / "library"
        draft.touch(mode=0o600)
        # The queue's messages are left out: the sweeper makes them again from the jobs.
        _run(
            "pg_dump", _database(), "--format=custom", f"--exclude-schema={broker.SCHEMA}", f"--file={draft}"
        )
        draft.replace(target)


def applied_migrations(source: Path) -> list[tuple[str, str]]:
    """The app and name of each migration that the library in a backup has had."""
    script = _run("pg_restore", "--data-only", "--table=django_migrations", "--file=-", source.absolute())
    return re.findall(r"^\d+\t([^\t]+)\t([^\t]+)\t", script, re.MULTILINE)


def restore(source: Path) -> None:
    """Replace everything in the database, in one transaction."""
    if f" TABLE public {User._meta.db_table} " not in _run("pg_restore", "--list", source.absolute()):
        raise CommandError(f"{source} is not a backup of a Quire library.")
    with tempfile.NamedTemporaryFile(prefix="quire-restore-") as script:
        _run("pg_restore", *_PORTABLE, f"--file={script.name}", source.absolute())
        opening = script.read(4096).replace(_TOO_NEW, _HARMLESS, 1)
        script.seek(0)
        script.write(opening)
        script.flush()
        _run(
            "psql",
            _database(),
            *("--no-psqlrc", "--no-password", "--single-transaction", "--set=ON_ERROR_STOP=1"),
            "--command=SET client_min_messages = warning; DROP SCHEMA public CASCADE; CREATE SCHEMA public",
            f"--file={script.name}",
        )
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
