from collections.abc import Iterable

from core import store
from core.actors import Actor
from core.records import Record
from core.tags.models import Tag


def register_tags(records: Iterable[Record], *, actor: Actor) -> None:
    """Write the records' tags as FOLIO does, in lower case without spaces, and add new ones to the list."""
    labels: set[str] = set()
    for record in records:
        if given := record.document.get("tags", {}).get("tagList"):
            tidy = list(dict.fromkeys(filter(None, ("".join(label.lower().split()) for label in given))))
            record.document["tags"] = {"tagList": tidy}
            labels.update(tidy)
    store.add_missing([Tag(label=label) for label in sorted(labels)], actor=actor)
