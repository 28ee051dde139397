"""How a sub-package adds to the receiving desk and to a title's page."""

from dataclasses import dataclass
from typing import Any

from django.dispatch import Signal
from django.http import HttpRequest

from core.jsonio import Json
from receiving.models import Title

# Sent with `request` and `titles`. A receiver answers with a list of `Panel`.
panels_wanted = Signal()
# Sent with `request` and `title`. A receiver answers with a list of labels and addresses.
links_wanted = Signal()


@dataclass(frozen=True)
class Panel:
    """A part of a title's card at the desk. Its template gets it as `panel`."""

    title_id: str
    template: str
    context: Json
    # The awaited pieces that it deals with, which the desk then does not list.
    piece_ids: frozenset[str]
    # The piece that Enter receives, if any.
    key: str | None


def links_of(request: HttpRequest, title: Title) -> list[tuple[str, str]]:
    answers: list[Any] = links_wanted.send(Title, request=request, title=title)
    return [link for _, links in answers for link in links]
