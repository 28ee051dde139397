import os
from contextlib import nullcontext
from datetime import date
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from core import jsonio
from core.actors import SYSTEM
from core.files.commands import exit_if_refused, opened
from core.files.limits import unreadable
from core.files.lookup import Lookup
from core.files.text import Text
from core.jsonio import Json
from core.operations import operation
from core.rehearsals import rehearsal
from receiving.catalogues._news import CANCELLED, ORDERED, RECEIVED
from receiving.catalogues._profile import SHIPPED, Profile
from receiving.catalogues.models import Catalogue
from receiving.catalogues.services import Summary, profile_of, write_news


class Command(BaseCommand):
    help = "Write what was ordered, received or cancelled since last time, as MARC for another catalogue."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a name that ends in .xml gives MARCXML")
        parser.add_argument("--since", type=date.fromisoformat, metavar="DAY", help="such as 2026-03-01")
        choice = parser.add_mutually_exclusive_group()
        choice.add_argument("--profile", default="standard", help=f"{', '.join(SHIPPED)}, or a TOML file")
        choice.add_argument(
            "--catalogue", help="the name of a catalogue in the staff pages; make its next file"
        )
        parser.add_argument("--dry-run", action="store_true", help="count the records, and write nothing")
        parser.add_argument("--json", action="store_true", help="print the counts as JSON")

    def handle(self, *args: Any, **options: Any) -> None:
        with exit_if_refused(self, as_json=options["json"]):
            summary = self._export(options)
        counts = {each: summary.titles[each] for each in (ORDERED, RECEIVED, CANCELLED)}
        if options["json"]:
            report = {"dryRun": options["dry_run"], "records": summary.records, **counts}
            self.stdout.write(jsonio.encode(report).decode())
        else:
            said = ", ".join(f"{count:,} {state}" for state, count in counts.items())
            ending = " This was a dry run: nothing was written." if options["dry_run"] else ""
            self.stdout.write(f"{summary.records:,} record(s), of titles: {said}.{ending}")

    def _export(self, options: Json) -> Summary:
        path, name = options["file"], options["catalogue"]
        catalogue = Lookup(Catalogue.objects.all(), "name").get(name) if name else None
        profile = profile_of(catalogue) if catalogue else _profile(options["profile"])
        as_xml = path.suffix.lower() == ".xml"
        with rehearsal() if options["dry_run"] else nullcontext(), operation(), TemporaryFile() as made:
            summary = write_news(
                made, catalogue, profile, since=options["since"], as_xml=as_xml, actor=SYSTEM
            )
            made.seek(0)
            try:
                # What the file says counts as told only if all of it has been written.
                with Path(os.devnull if options["dry_run"] else path).open("wb") as file:
                    copyfileobj(made, file)
            except OSError as error:
                raise unreadable(f"{path} cannot be written: {error.strerror}.") from None
        return summary


def _profile(name: str) -> Profile:
    if name.lower() in SHIPPED:
        return Profile(name.lower())
    with opened(Path(name)) as file:
        return Profile(None, "".join(Text(file, None, []).lines()))
