"""What stands in a snapshot for a value that the trail does not keep, or that its reader may not see."""

from collections.abc import Iterable

from core import jsonio
from core.jsonio import Json

CHANGED, HIDDEN = "changed", "hidden"


def mask(before: Json, after: Json, paths: Iterable[str]) -> None:
    """Leave of each path only whether this event changed it. A path that is masked already stays so."""
    for path in paths:
        old, new = jsonio.dig(before, path), jsonio.dig(after, path)
        if new:
            jsonio.put(after, path, CHANGED if new == CHANGED or new not in (HIDDEN, old) else HIDDEN)
        if old:
            jsonio.put(before, path, HIDDEN)
