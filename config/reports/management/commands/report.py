import sys
from pathlib import Path
from typing import IO, Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils.text import camel_case_to_spaces

from config.reports._catalog import REPORTS
from config.reports._output import as_json
from config.reports._tables import Table
from core import _spreadsheets, jsonio
from core.errors import Refusal
from core.files.commands import acting_user

_FORMATS = (*_spreadsheets.FORMATS, "json")


def _option(field: str) -> str:
    """`fiscalYearId` is `--fiscal-year`, which takes a code as well as an id."""
    return "--" + camel_case_to_spaces(field.removesuffix("Id")).replace(" ", "-")


class Command(BaseCommand):
    help = "Write a report as CSV, xlsx or JSON. Exits 2 if a filter is refused."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        reports = parser.add_subparsers(dest="report", required=True, metavar="REPORT")
        for slug, kind in REPORTS.items():
            own = reports.add_parser(slug, help=kind.about, description=kind.about)
            for name, field in kind.base_fields.items():
                choices = [key for key, _ in getattr(field, "_choices", ()) if key]
                own.add_argument(
                    _option(name), dest=name, metavar="|".join(choices) or "VALUE", help=str(field.label)
                )
            own.add_argument("--output", type=Path, metavar="FILE", help="instead of standard output")
            own.add_argument("--format", choices=_FORMATS, help="by the file's ending, or else csv")
            own.add_argument("--user", help="show only what this user may see")

    def handle(self, *args: Any, report: str, output: Path | None, **options: Any) -> None:
        ending = output.suffix.lower().removeprefix(".") if output else ""
        file_format = options["format"] or (ending if ending in _FORMATS else "csv")
        if file_format == "xlsx" and not output:
            raise CommandError("Name the xlsx file with --output.", returncode=2)
        kind = REPORTS[report]
        try:
            table = kind(
                {name: options[name] for name in kind.base_fields}, acting_user(options["user"])
            ).checked_table()
        except Refusal as refusal:
            causes = (
                each.message.replace(f"{each.field}:", f"{_option(each.field or '')}:", 1)
                for each in refusal.problems
            )
            raise CommandError(" ".join(causes), returncode=2) from None
        if output:
            _save(output, table, file_format)
        else:
            _write(sys.stdout.buffer, table, file_format)


def _write(file: IO[bytes], table: Table, file_format: str) -> None:
    if file_format == "json":
        file.write(jsonio.encode(as_json(table)) + b"\n")
    else:
        _spreadsheets.write(file, file_format, table.headers, table.sheet())


def _save(path: Path, table: Table, file_format: str) -> None:
    """Whoever collects the file never finds half of one."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            _write(file, table, file_format)
        partial.replace(path)
    except OSError as error:
        raise CommandError(f"{path} cannot be written: {error.strerror}.", returncode=2) from None
    finally:
        if partial.exists():
            partial.unlink()
