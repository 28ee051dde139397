"""The `ui-*` permission sets, which show Stripes's apps and allow the calls that those make."""

import tomllib
from pathlib import Path

from core.actors import define_exact_set

_ENDINGS = {
    "list": "collection.get",
    "read": "item.get",
    "create": "item.post",
    "update": "item.put",
    "delete": "item.delete",
}


def _spelled_out(member: str) -> list[str]:
    stem, _, verbs = member.partition(":")
    return [f"{stem}.{_ENDINGS[verb]}" for verb in verbs.split(",")] if verbs else [member]


def define_front_end_sets() -> None:
    sets = tomllib.loads(Path(__file__).with_name("permissions.toml").read_text())

    def members_of(name: str) -> set[str]:
        own = {each for member in sets[name].split() for each in _spelled_out(member)}
        return own.union(*map(members_of, own & sets.keys()))

    for name in sets:
        define_exact_set(name, members_of(name))
