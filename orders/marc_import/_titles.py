"""A title as a catalogue shows it."""

import re

from core.files.marc import Field, Marc

# Marks round words that are passed over in filing.
_NOT_FILED = re.compile(r"<<(\S+?(?: \S+?){0,2} ?)>>|¬(\S+?(?: \S+?){0,2} ?)¬|(?<!\S)¬(?=\w)")
# What stands before each part of a title, where the record has no punctuation of its own.
_BEFORE = {"b": " :", "c": " /", "f": ",", "g": "", "k": " :", "n": ".", "p": ".", "s": "."}
_ENDS_PART = tuple(".,:;/=")


def unmarked(text: str) -> str:
    """`<<Das>> Meer` is `Das Meer`."""
    return _NOT_FILED.sub(lambda found: found[1] or found[2] or "", text)


def other_titles(marc: Marc) -> list[str]:
    """The variants in 246, and these and the title in their own script, which 880 has."""
    linked = [each for each in marc["880"] if each.joined("6").startswith(("245", "246"))]
    titles = (unmarked(title_of(each, "abnp")) for each in (*linked, *marc["246"]))
    return list(dict.fromkeys(filter(None, titles)))


def title_of(field: Field, codes: str) -> str:
    title, last, due = "", "", ""
    for code, value in field.subfields:
        if not (text := " ".join(value.split())):
            continue
        if code not in codes:
            # Such as `[electronic resource] :`, whose punctuation belongs to the part that follows.
            due = found[0] if (found := re.search(r" [:;/=]$", text)) else due
            continue
        if title and not title.endswith(_ENDS_PART) and not text.startswith(_ENDS_PART):
            mark = due or ("," if (last, code) == ("n", "p") else _BEFORE.get(code, ""))
            title += "" if mark == "." and title.endswith(("?", "!")) else mark
        title, last, due = f"{title} {text}".lstrip(), code, ""
    return re.sub(r"(?: [:;/=]|,)$", "", title)
