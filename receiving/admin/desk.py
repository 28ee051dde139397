"""The receiving desk: find a title, scan each copy's barcode, press Enter."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from acqunits.protection import readable
from core.documents import validate
from core.errors import Refusal
from core.jsonio import Json
from core.records import group_by
from core.staff import actor_of, admin_url
from core.staff._large import first_of_many
from core.staff.lists import MAX_SEARCH_LENGTH, matching
from core.staff.requests import render_page, visible, visible_record
from inventory_bridge.circulation.services import open_requests
from inventory_bridge.identifiers import ISBN_TYPE_ID, keys_of, scanned_number
from inventory_bridge.services import instances_with
from orders.admin._billing import may_bill
from orders.statuses import Receipt, Workflow
from receiving.admin.actions import CLAIM, UNRECEIVE, receive
from receiving.admin.hooks import Panel, links_of, panels_wanted
from receiving.arrivals import RECEIVE
from receiving.documents import PieceDetails
from receiving.models import SETTLED, Piece, Title

MAX_TITLES = 15
MAX_PIECES = 25
_LATEST_ISSUES = 4
_BY_NUMBER = ('poLine.poLineNumber=="{}"', 'purchaseOrder.poNumber=="{}"')
_BY_BARCODE = 'pieces.item.barcode=="{}"'
_BY_WORD = ('title all "{}*"', 'poLine.contributors all/@contributor "{}*"')


@dataclass
class Card:
    title: Title
    expected: Sequence[Piece]
    settled: Sequence[Piece]
    requests: int
    more: int
    panels: Sequence[Panel] = ()
    links: Sequence[tuple[str, str]] = ()


def search_instead(request: HttpRequest, number: str) -> HttpResponse:
    messages.info(request, f"{number} is a publisher's number, so it was searched for. Nothing was received.")
    return redirect(admin_url(Piece, "desk", q=number))


def desk_view(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    if not actor.can(RECEIVE):
        raise PermissionDenied
    typed = request.GET.get("q", "").replace("\0", "").strip()[:MAX_SEARCH_LENGTH]
    refused: Json = {}
    if number := scanned_number(request.POST.get("barcode", "")):
        # The next book was scanned while a copy of this one was awaited.
        return search_instead(request, number)
    if request.method == "POST" and not (refused := _act(request)):
        return redirect(admin_url(Piece, "desk", q=typed))

    titles = _find(request, typed) if typed else []
    cards = _cards(request, titles[:MAX_TITLES])
    firsts = [key for card in cards if (key := _first_awaited(card))]
    # With one title to hand, the scanner goes straight to its next copy.
    # After an issue it goes back to the search, since the next of that title is weeks away.
    only_one = len(firsts) == 1 and "done" not in request.GET
    focus = refused.get("piece") or (firsts[0] if only_one else None)
    context = {
        "typed": typed,
        "cards": cards,
        "has_more": len(titles) > MAX_TITLES,
        "focus": focus,
        "refused": refused,
        "may_claim": CLAIM.is_open_to(actor),
        "may_bill": may_bill(request),
    }
    return render_page(request, "receiving/desk.html", "Receiving desk", **context)


def _first_awaited(card: Card) -> str | None:
    keys = [*(panel.key for panel in card.panels), *(piece.id for piece in card.expected)]
    return next(filter(None, keys), None)


def _act(request: HttpRequest) -> Json:
    """Do what the pressed button says. Returns what to show beside the piece if that is refused."""
    piece = visible_record(Piece, request, request.POST.get("piece"))
    if piece is None:
        messages.error(request, "That piece is no longer there.")
        return {}
    typed = {
        key: text
        for key in ("barcode", "comment")
        if (text := request.POST.get(key, "").replace("\0", "").strip())
    }
    try:
        if "unreceive" in request.POST:
            UNRECEIVE.run(piece, {}, actor_of(request))
        else:
            receive(piece, validate(PieceDetails, typed), actor_of(request))
    except Refusal as refusal:
        return {"piece": piece.id, "message": str(refusal), **typed}
    done = "Unreceived" if "unreceive" in request.POST else "Received"
    messages.success(request, f"{done} {piece}" + (f" as {typed['barcode']}." if "barcode" in typed else "."))
    return {}


def _find(request: HttpRequest, typed: str) -> list[Title]:
    titles: QuerySet[Any] = readable(visible(Title, request), actor_of(request), "line__order__unit_ids")
    titles = titles.exclude(line__order__status=Workflow.PENDING).select_related("line__order")
    # Titles with copies to come are first, so a long order moves up the desk as it is received.
    awaited = Exists(
        Piece.objects.filter(title=OuterRef("id"))
        .exclude(status__in=SETTLED)
        .exclude(line__receipt_status=Receipt.CANCELLED)
    )
    newest = ("-line__order__created_at", "line__position")
    foremost = titles.filter(awaited, line__order__status=Workflow.OPEN).order_by(*newest)
    order = ("-line__order__status", awaited.desc(), *newest)

    def first(found: QuerySet[Any]) -> list[Title]:
        return list(found.order_by(*order)[: MAX_TITLES + 1])

    def searches() -> Iterator[list[Title]]:
        """In order of how surely each names one title. The first that finds anything is used."""
        yield from (first(matching(titles, query, typed)) for query in _BY_NUMBER)
        yield first(_numbered(titles, typed))
        yield first(matching(titles, _BY_BARCODE, typed))
        for query in _BY_WORD:
            yield first_of_many(foremost, matching(Title.objects.all(), query, typed), MAX_TITLES + 1)
            yield first(matching(titles, query, typed))

    return next(filter(None, searches()), [])


def _numbered(titles: QuerySet[Any], typed: str) -> QuerySet[Any]:
    """The titles whose line or instance has this number. A set's finds each of its volumes."""
    keys = keys_of(ISBN_TYPE_ID, scanned_number(typed) or typed)
    everything = Title.objects.all()
    by_instance = everything.filter(instance__in=[each for _, each, _ in instances_with(keys)])
    by_line = matching(everything, 'poLine.details.productIds="{}"', typed).order_by()
    return titles.filter(pk__in=by_line.values("pk").union(by_instance.values("pk")))


def _cards(request: HttpRequest, titles: Sequence[Title]) -> list[Card]:
    rows = (
        visible(Piece, request)
        .filter(title__in=titles)
        .select_related("item", "holding__location", "location")
    )
    pieces = list(rows.order_by("sequence_number"))
    requests = group_by(open_requests([piece.item_id for piece in pieces if piece.item_id]), "item_id")
    by_title, cards = group_by(pieces, "title_id"), []
    answers: list[Any] = panels_wanted.send(Title, request=request, titles=titles)
    panels_of = group_by((panel for _, answer in answers for panel in answer), "title_id")
    for title in titles:
        own, panels = by_title.get(title.id, []), panels_of.get(title.id, [])
        waiting = sum(len(requests.get(piece.item_id, ())) for piece in own)
        own = [piece for piece in own if not any(piece.id in panel.piece_ids for panel in panels)]
        if title.line.receipt_status == Receipt.CANCELLED:
            own = [piece for piece in own if piece.status in SETTLED]
        expected = [piece for piece in own if piece.status not in SETTLED][:MAX_PIECES]
        settled = [piece for piece in own if piece.status in SETTLED][
            -(_LATEST_ISSUES if panels else MAX_PIECES) :
        ]
        more, links = len(own) - len(expected) - len(settled), [] if panels else links_of(request, title)
        cards.append(Card(title, expected, settled, waiting, more, panels, links))
    return cards
