"""Whether a format, as vendors and selectors name it, is electronic."""

import re

from core.files.text import folded

YES = {"yes", "y", "true", "x", "1"}
NO = {"no", "n", "false", "0"}
_ELECTRONIC = re.compile(
    r"\b(?:e[- ]?(?:books?|bk|journals?|resources?|audio\w*|text\w*|only|pub\d?|pdf)|ele[ck]troni\w+"
    r"|électronique|on-?line|digital|numérique|pdf|kindle|mobi|azw3?|html|web|streaming|download\w*|database|e$)\b"
)
_PHYSICAL = re.compile(
    r"\b(?:print(?:ed)?|physical|(?:hard|soft|paper) ?(?:back|cover|bound|copy)?|h[bc]k?|pbk?|sc|tpb"
    r"|cloth|bound|spiral|board|loose-?leaf|binding|gebunden|kartoniert|broschiert|taschenbuch|druck"
    r"|broché|relié|imprimé|dvd|cd|blu-?ray|vinyl|micro(?:film|fiche|form)|score|map|p$)\b"
)
# Alone, these are things on a shelf. Beside another word, as in `online book`, they say nothing.
_USUALLY_PHYSICAL = {"book", "books", "buch", "livre", "monograph"}


def is_electronic(text: str) -> bool | None:
    """None if the text says neither or both, or denies something."""
    if (word := folded(text)) in YES | NO | _USUALLY_PHYSICAL:
        return word in YES
    words = text.casefold().replace("_", " ")
    if re.search(r"\b(?:not?|non|nicht|kein)\b", words):
        return None
    electronic, physical = bool(_ELECTRONIC.search(words)), bool(_PHYSICAL.search(words))
    return electronic if electronic != physical else None
