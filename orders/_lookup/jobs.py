"""The look-up as a job, whose result is what the order form fills in."""

import re

from core.files.marc import Marc
from core.jobs.declare import Run, job
from core.jsonio import Json
from inventory_bridge.identifiers import spellings
from orders._lookup import sru
from orders.marc_import._titles import title_of, unmarked
from orders.policy import Policy

# MARC's own marks round words that are passed over in filing.
_NOT_FILED = re.compile("[\x88\x89\x98\x9c]")


@job(atomic=False)
def look_up_a_book(run: Run, *, isbn: str) -> Json:
    """A `book`, or else a `problem`. Somebody is waiting, so it tries again at once and not later."""
    policy, forms = Policy.load(), spellings(isbn)
    if not policy.sru_url:
        return {"problem": "No catalogue is named in the order settings."}
    try:
        try:
            found = sru.search(policy.sru_url, policy.sru_isbn_index, forms)
        except sru.Unreachable:
            found = sru.search(policy.sru_url, policy.sru_isbn_index, forms)
    except sru.Unanswered as cause:
        return {"problem": f"The catalogue {cause}. Type the rest yourself."}
    # A server also finds an ISBN where it is another edition's, or a cancelled one.
    own = (each for each in found if any({*spellings(f.joined("a"))} & {*forms} for f in each["020"]))
    if book := next(filter(None, map(_described, own)), None):
        return {"book": book}
    return {"problem": "The catalogue does not have this ISBN. Type the rest yourself."}


def _first(marc: Marc, code: str, *tags: str) -> str:
    # In 264, only the second indicator 1 means publication.
    fields = (each for tag in tags for each in marc[tag] if tag != "264" or each.indicators.endswith("1"))
    return next((value for each in fields for value in each.values(code)), "").rstrip(" ,;:/=")


def _without_stop(text: str) -> str:
    """Unless it ends an initial or an ellipsis."""
    return re.sub(r"(?<=\w\w)\.$|(?<=[)\]])\.$", "", text)


def _described(marc: Marc) -> Json | None:
    if not marc["245"]:
        return None
    year = re.search(r"\d{4}", _first(marc, "c", "264", "260"))
    book = {
        "title": _without_stop(unmarked(title_of(marc["245"][0], "abnp"))),
        "author": _without_stop(unmarked(_first(marc, "a", "100", "110", "700"))),
        "edition": _first(marc, "a", "250"),
        "publisher": _first(marc, "b", "264", "260"),
        "published": year[0] if year else "",
    }
    return {key: _NOT_FILED.sub("", value) for key, value in book.items() if value}
