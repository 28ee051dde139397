"""What serials add to the receiving desk, and to the pages of titles and lines."""

from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver
from django.http import HttpRequest

from core.api import Verb
from core.staff import actor_of, admin_url
from core.staff.requests import visible
from core.staff.times import shown_day
from receiving.admin.hooks import Panel, links_wanted, panels_wanted
from receiving.models import Title
from receiving.serials import holdings, terms
from receiving.serials.admin.issues import shown, takes_barcode
from receiving.serials.api import SERIALS
from receiving.serials.cards import Card, read_cards
from receiving.serials.check_in import ADJUST
from receiving.serials.models import Kind, Serial

_MOST_MISSING, _MOST_TO_COME = 12, 3


def warning_for(card: Card) -> str:
    """Why no more issues are expected, if that is so."""
    line = card.line
    if reason := terms.why_at_rest(line, line.order):
        return reason
    end, upcoming = terms.end_of(line, line.order), card.serial.upcoming
    if end and upcoming and upcoming.span and upcoming.span[0] > end and not card.to_come():
        return f"The subscription's last day is {shown_day(end)}. Renew it, and later issues are expected."
    return ""


def _panel(request: HttpRequest, card: Card) -> Panel:
    is_running = not terms.why_at_rest(card.line, card.line.order)
    to_come = card.to_come()[:_MOST_TO_COME] if is_running else []
    copies = card.awaited(to_come[0]) if to_come else []
    context = {
        "serial": card.serial,
        "next": shown(request, card, to_come[0]) if to_come else None,
        "copies": [(piece, takes_barcode(card, piece)) for piece in copies],
        "later": [shown(request, card, each) for each in to_come[1:]],
        "missing": [shown(request, card, each) for each in card.missing()[-_MOST_MISSING:] if is_running],
        "statements": [holdings.statement(runs) for runs in holdings.runs_by_holding(card).values() if runs],
        "warning": warning_for(card),
        "may_adjust": is_running and actor_of(request).can(ADJUST),
    }
    own = frozenset(piece.id for issue in card.issues for piece in card.awaited(issue))
    return Panel(card.title.id, "serials/desk.html", context, own, key=copies[0].id if copies else None)


@receiver(panels_wanted)
def _panels(request: HttpRequest, titles: Sequence[Title], **_: Any) -> list[Panel]:
    ongoing = [each for each in titles if each.line.order.is_ongoing]
    serials = (
        list(visible(Serial, request).filter(title__in=ongoing).order_by("created_at")) if ongoing else []
    )
    serials.sort(key=lambda each: each.kind != Kind.ISSUES)
    return [_panel(request, card) for card in read_cards(serials)] if serials else []


@receiver(links_wanted)
def _links(request: HttpRequest, title: Title, **_: Any) -> list[tuple[str, str]]:
    if not title.line.order.is_ongoing:
        return []
    serials = visible(Serial, request).filter(title=title).order_by("created_at")
    links = [(f"{each.kind} by calendar", admin_url(Serial, "change", each.id)) for each in serials]
    if len(links) < len(Kind) and actor_of(request).can(SERIALS.permission(Verb.CREATE)):
        label = "Add another pattern" if links else "Set up a pattern"
        links.append((label, admin_url(Serial, "pattern", title=title.id)))
    return links
