"""Loading a sheet whose rows each have a code and a name."""

from collections.abc import Callable, Mapping, Sequence
from typing import IO, Any

from core.access import Reader
from core.actors import Actor
from core.errors import Invalid, Refusal
from core.files.entries import Entry
from core.files.limits import MB, checked_size, unreadable
from core.files.loading import SKIPPED, Load, Result
from core.files.lookup import Lookup
from core.files.sheets import Columns, Row, read_sheet
from core.files.text import folded, squeezed
from core.files.values import bad_value, read_code
from core.operations import operation

CREATED = "created"
_ANSWERS = dict.fromkeys(("active", "yes", "y", "true", "1", "x"), True)
_ANSWERS |= dict.fromkeys(("inactive", "no", "n", "false", "0"), False)


def columns_for(noun: str, headings: Mapping[str, Sequence[str]], **options: Any) -> Columns:
    named = {
        "code": ("Code", f"{noun} code"),
        "name": ("Name", f"{noun} name", noun),
        "description": ("Description", "Note", "Notes"),
        "active": ("Status", "Active"),
    }
    return Columns(named | dict(headings), keys=("code",), **options)


def load_rows(file: IO[bytes], load: Load, columns: Columns, add: Callable[[Row, list[str]], str]) -> None:
    """`add` is given a row and its warnings. It returns what it added, or nothing if all was there."""
    checked_size(file, 20 * MB)
    source = read_sheet(file, columns, encoding=load.encoding, warnings=load.warnings)
    if "name" not in source.headings:
        raise unreadable("The sheet has no column with the heading 'Name'.")

    def take(entry: Entry[Row]) -> Result:
        result, warnings = Result(entry), list[str]()
        try:
            row = entry.read()
            result.details = {"title": " ".join(filter(None, map(row.get, ("code", "name"))))}
            if lacking := [each for each in ("code", "name") if not row.get(each)]:
                raise Invalid("missingValue", f"It has no {lacking[0]}.")
            with operation():
                known_by = {"code": read_code(squeezed(row["code"]), "code"), "name": squeezed(row["name"])}
                added = add(row | known_by, warnings)
        except Refusal as refusal:
            result.reject(refusal)
        else:
            entry.warnings += warnings
            result.settle(CREATED if added else SKIPPED, message=added or "It is there already.")
        return result

    load.run(source, lambda entries: list(map(take, entries)), done=CREATED)


def already_there(model: Any, row: Row, actor: Actor) -> Any:
    """The record with the row's code, which must have its name too."""
    rows = model.objects.filter(code__lower=row["code"].lower())
    found = Reader(actor).unhidden(rows).first()
    if found and folded(found.name) != folded(row["name"]):
        noun = model._meta.verbose_name
        raise Invalid("notUnique", f"The code {found.code} belongs to the {noun} {found.name}.")
    return found


def named(model: Any, actor: Actor) -> Lookup[Any]:
    """It reads the records anew, since an earlier row may have added one."""
    return Lookup(Reader(actor).unhidden(model.objects.order_by("created_at")), "code", "name")


def is_active(row: Row) -> bool:
    answer = _ANSWERS.get(row.get("active", "active").casefold())
    if answer is None:
        raise bad_value("status", row["active"], "is neither Active nor Inactive")
    return answer
