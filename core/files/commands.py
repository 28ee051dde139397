"""What the commands that load a file share: their options, progress bar, report and exit code."""

import os
import shutil
from argparse import BooleanOptionalAction
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from rich.console import Console
from rich.progress import Progress

from core import jsonio
from core.accounts.backends import user_named
from core.actors import SYSTEM, Actor
from core.errors import Forbidden, Refusal
from core.files.limits import checked_size, unreadable
from core.files.loading import REJECTED, REPORT_HEADER, Load, Result, report_line
from core.files.spool import Spool
from core.files.text import squeezed
from core.jsonio import Json

SOME_REJECTED, FILE_REFUSED = 1, 2


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """A file that can be read more than once, even if it is a pipe."""
    with ExitStack() as stack:
        try:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            if not file.seekable():
                shutil.copyfileobj(file, file := stack.enter_context(TemporaryFile()))
        except OSError as error:
            raise unreadable(f"{path} cannot be read: {error.strerror}.") from None
        yield file


@contextmanager
def exit_if_refused(command: BaseCommand, *, as_json: bool) -> Iterator[None]:
    """A refusal of the whole run ends the command with `FILE_REFUSED`."""
    try:
        yield
    except Refusal as refusal:
        if as_json:
            command.stdout.write(jsonio.encode(refusal.as_json()).decode())
        raise CommandError(str(refusal), returncode=FILE_REFUSED) from None


def add_day_first(parser: CommandParser) -> None:
    parser.add_argument("--day-first", action=BooleanOptionalAction, help="whether 01/02/2026 is in February")


class FileCommand(BaseCommand):
    requires_system_checks = ()

    def load(self, file: IO[bytes], load: Load, options: Json) -> None:
        raise NotImplementedError

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="the file to load")
        parser.add_argument(
            "--dry-run", action="store_true", help="report what would happen, and change nothing"
        )
        parser.add_argument("--json", action="store_true", help="print the report as JSON")
        parser.add_argument("--again", action="store_true", help="do not skip what an earlier run loaded")
        parser.add_argument("--user", help="act as this user, with their permissions and units")
        parser.add_argument("--encoding", help="the file's code page, such as cp1250, if it is not Unicode")
        parser.add_argument(
            "--rejects", type=Path, metavar="FILE", help="save what is rejected, to correct and load again"
        )
        parser.add_argument("--report", type=Path, metavar="FILE", help="save the report as CSV")

    def handle(self, *args: Any, **options: Any) -> None:
        with Spool() as spool:
            with exit_if_refused(self, as_json=options["json"]):
                load = self._run(spool, options)
            (self._print_json if options["json"] else self._print)(load, spool)
            if options["report"]:
                with options["report"].open("w", encoding="utf-8", newline="") as report:
                    report.write(REPORT_HEADER)
                    report.writelines(report_line(result) for result, _ in spool)
            if options["rejects"] and load.counts[REJECTED]:
                with options["rejects"].open("wb") as rejects:
                    rejects.writelines(load.layout.file_of(raw for _, raw in spool if raw))
        if load.counts[REJECTED]:
            raise SystemExit(SOME_REJECTED)

    def _run(self, spool: Spool, options: Json) -> Load:
        for path in filter(None, (options["report"], options["rejects"])):
            if (
                path.is_dir()
                or not os.access(path.parent, os.W_OK)
                or path.resolve() == options["file"].resolve()
            ):
                raise unreadable(f"{path} cannot be written. Name a new file in a folder that exists.")
        console = Console(stderr=True)
        bar = Progress(console=console, transient=True, disable=not console.is_terminal)
        with opened(options["file"]) as file, bar:
            task = bar.add_task("Previewing" if options["dry_run"] else "Loading", total=checked_size(file))

            def report(results: Sequence[Result]) -> None:
                spool.add(results)
                bar.update(task, completed=file.tell())

            load = Load(
                acting_user(options["user"]),
                report,
                options["dry_run"],
                options["again"],
                options["encoding"],
            )
            load.name = options["file"].name
            self.load(file, load, options)
        return load

    def _print(self, load: Load, spool: Spool) -> None:
        for result, _ in spool:
            number = result.get("poLineNumber") or result.get("poNumber")
            said = "  ".join(filter(None, (number, result.get("title", "")[:70], result.get("message"))))
            self.stdout.write(f"{result['position']:>6}  {result['status']:<10}  {squeezed(said)}")
            for warning in result["warnings"]:
                self.stdout.write(f"{'':>6}  {'warning':<10}  {warning}")
        for warning in load.warnings:
            self.stdout.write(f"Warning: {warning}")
        counts = ", ".join(f"{count:,} {status}" for status, count in load.counts.items())
        self.stdout.write(
            f"{counts}." + (" This was a dry run: nothing was changed." if load.dry_run else "")
        )

    def _print_json(self, load: Load, spool: Spool) -> None:
        self.stdout.write(jsonio.encode(load.summary()).decode()[:-1] + ',"records":[', ending="")
        for index, (result, _) in enumerate(spool):
            self.stdout.write(f"{',' if index else ''}\n{jsonio.encode(result).decode()}", ending="")
        self.stdout.write("\n]}")


def acting_user(username: str | None) -> Actor:
    if username is None:
        return SYSTEM
    user = user_named(username)
    if user is None or not user.may_log_in:
        raise Forbidden("userHasNoPermission", f"There is no active user named {username!r}.")
    return user.as_actor()
