import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TaskID

from config.move_in import _report
from config.move_in._folder import Folder
from config.move_in._folio import Folio
from config.move_in._kinds import Kind
from config.move_in.models import Move
from config.move_in.services import Source, Tally, move_in
from core import jsonio
from core.errors import BadRequest
from core.files.commands import SOME_REJECTED, exit_if_refused
from core.jsonio import Json
from core.rehearsals import rehearsal
from core.verify import find_faults

# Without a terminal, progress is a line for this many records.
_LINE_EVERY = 10_000


class Command(BaseCommand):
    help = (
        "Copy a library out of a running FOLIO, with the password in FOLIO_PASSWORD, or from a folder of its "
        "records. Run it again to go on. Exits 1 if some records are left out, and 2 if it cannot finish."
    )
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("source", help="the address of FOLIO's gateway, or a folder")
        parser.add_argument("--tenant", help="the tenant to copy")
        parser.add_argument("--user", help="a user of that tenant who may read everything")
        parser.add_argument(
            "--all-inventory", action="store_true", help="also copy inventory that no order refers to"
        )
        parser.add_argument("--dry-run", action="store_true", help="report, and change nothing")
        parser.add_argument("--json", action="store_true", help="print the report as JSON")
        parser.add_argument("--no-verify", action="store_true", help="do not run `verify` at the end")
        parser.add_argument("--rejects", type=Path, metavar="FOLDER", help="save what is left out")

    def handle(self, *args: Any, **options: Any) -> None:
        with exit_if_refused(self, as_json=options["json"]), ExitStack() as stack:
            report = self._run(stack, options)
        if report["rejected"]:
            raise SystemExit(SOME_REJECTED)

    def _run(self, stack: ExitStack, options: Json) -> Json:
        rejects = options["rejects"]
        if rejects and (rejects.exists() or not os.access(rejects.parent, os.W_OK)):
            raise BadRequest(
                "badParameter", f"{rejects} cannot be made. Name a new folder in one that exists."
            )
        source = _source(stack, options)
        if options["dry_run"]:
            stack.enter_context(rehearsal())
        move = self._move(source)
        report = _report.summary(move, source.warnings, None if options["no_verify"] else find_faults())
        if rejects:
            _report.save_rejects(move, rejects)
        if options["json"]:
            head = jsonio.encode({"dryRun": options["dry_run"], **report}).decode()
            self.stdout.write(head[:-1] + ',"records":[', ending="")
            for index, record in enumerate(_report.records(move)):
                self.stdout.write(f"{',' if index else ''}\n{jsonio.encode(record).decode()}", ending="")
            self.stdout.write("\n]}")
        else:
            for line in _report.as_text(report, move):
                self.stdout.write(line)
            if options["dry_run"]:
                self.stdout.write("This was a dry run: nothing was changed.")
        return report

    def _move(self, source: Source) -> Move:
        console, tasks, lines = Console(stderr=True), dict[Kind, TaskID](), dict[Kind, int]()
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)

        def show(kind: Kind, tally: Tally) -> None:
            if kind not in tasks:
                for task in tasks.values():
                    bar.update(task, visible=False)
                tasks[kind] = bar.add_task(kind.label, total=tally.announced)
            bar.update(tasks[kind], completed=tally.read)
            if tally.read and not console.is_terminal and lines.get(kind) != tally.read // _LINE_EVERY:
                lines[kind] = tally.read // _LINE_EVERY
                self.stderr.write(f"Read {tally.read:,} {kind.label}", style_func=str)

        with bar:
            return move_in(source, show)


def _source(stack: ExitStack, options: Json) -> Source:
    if not options["source"].lower().startswith(("http://", "https://")):
        return Folder(Path(options["source"]))
    password = os.environ.get("FOLIO_PASSWORD")
    if not (options["tenant"] and options["user"] and password):
        raise BadRequest("badParameter", "Give --tenant and --user, and the password in FOLIO_PASSWORD.")
    folio = Folio(
        options["source"],
        options["tenant"],
        options["user"],
        password,
        all_inventory=options["all_inventory"],
    )
    stack.callback(folio.close)
    folio.log_in()
    return folio
