"""Making a catalogue's next file. What it says is noted in the same operation, so each thing goes once."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from io import BytesIO
from typing import IO, Any

from django.utils import timezone

from core import bulk
from core.actors import Actor
from core.errors import Invalid
from core.exchanges import outgoing
from core.exchanges.handlers import sends_for
from core.exchanges.models import Exchange
from core.files.marc import Field
from core.ids import new_id
from core.jsonio import Json
from core.locale.models import Locale
from core.operations import lock_names, operation
from core.records import group_by
from inventory_bridge.models import Holding, Item, ItemStatus
from inventory_bridge.sources.models import ACTUAL, SourceRecord
from receiving.catalogues import _marc
from receiving.catalogues._news import CANCELLED, IS_OFF, ORDERED, RECEIVED, News
from receiving.catalogues._profile import Profile
from receiving.catalogues._values import Wording, work_of
from receiving.catalogues.exchange_kinds import MARC, TO_EXPORT
from receiving.catalogues.models import Catalogue, Feed, Told
from receiving.models import Piece, PieceStatus, Title


@dataclass
class Summary:
    records: int = 0
    # How many titles are in each state.
    titles: Counter[str] = field(default_factory=Counter)
    order_ids: set[str] = field(default_factory=set)


def profile_of(catalogue: Catalogue) -> Profile:
    return Profile(catalogue.document["profile"], catalogue.document.get("layout", ""))


@operation()
def send_news(catalogue_id: str, *, since: date | None = None, actor: Actor) -> Exchange | None:
    """Make the catalogue's next file and send it, unless there is nothing to tell."""
    catalogue, file, exchange_id = Catalogue.objects.find(catalogue_id), BytesIO(), new_id()
    as_xml = catalogue.document["format"] == "MARCXML"
    summary = write_news(
        file,
        catalogue,
        profile_of(catalogue),
        since=since,
        as_xml=as_xml,
        exchange_id=exchange_id,
        actor=actor,
    )
    if not summary.records:
        return None
    name = f"quire_{timezone.now():%Y%m%d_%H%M%S}_{exchange_id[:8]}.{'xml' if as_xml else 'mrc'}"
    return outgoing.send(
        MARC,
        {name: file.getvalue()},
        catalogue,
        party=catalogue.name,
        about=summary.order_ids,
        exchange_id=exchange_id,
        actor=actor,
    )


def send_now(catalogue_id: str, since: date | None, *, actor: Actor) -> Exchange:
    if exchange := send_news(catalogue_id, since=since, actor=actor):
        return exchange
    raise Invalid("nothingToSend", "Nothing has been ordered, received or cancelled since then.")


def write_news(
    file: IO[bytes],
    catalogue: Catalogue | None,
    profile: Profile,
    *,
    since: date | None,
    as_xml: bool,
    exchange_id: str | None = None,
    actor: Actor,
) -> Summary:
    """Call it within the operation that keeps the file.

    The first file begins at `since`, or else when its catalogue was added, or else with the first order.
    """
    actor.require(TO_EXPORT)
    lock_names(f"catalogue:{catalogue and catalogue.id}")
    start = datetime.combine(since, time.min, Locale.current().zone) if since else None
    began_at = min(start, timezone.now()) if start else (catalogue.created_at if catalogue else None)
    feed, _ = Feed.objects.get_or_create(catalogue=catalogue, defaults={"began_at": began_at})
    news, wording, summary = News(feed, start, actor), Wording(), Summary()
    file.write(_marc.XML_HEAD if as_xml else b"")
    for works in news.works():
        batch = _Batch(works, news, profile, wording)
        for record in (each for titles in works for each in batch.records(titles, summary, as_xml)):
            file.write(record)
            summary.records += 1
        told = [
            *((each.id, each.state) for each in batch.titles),
            *((each, RECEIVED) for each in batch.arrived),
        ]
        about = {"feed_id": feed.id, "exchange_id": exchange_id}
        bulk.insert_rows(Told, ({**about, "subject_id": id, "state": state} for id, state in told))
    file.write(_marc.XML_TAIL if as_xml else b"")
    return summary


class _Batch:
    """Some works, with all that their records need, in a fixed number of queries."""

    def __init__(
        self, works: Sequence[Sequence[Any]], news: News, profile: Profile, wording: Wording
    ) -> None:
        self.profile, self.wording, self.now = profile, wording, timezone.now()
        self.titles = [title for titles in works for title in titles]
        ids, instance_ids = [e.id for e in self.titles], {e.instance_id for e in self.titles if e.instance_id}
        self.arrived = set(news.arrivals().filter(title__in=ids).values_list("id", flat=True))
        self.known = news.known(instance_ids)
        every = Piece.objects.filter(title__in=ids).exclude(status=PieceStatus.UNRECEIVABLE)
        shown = every if profile.has_every_copy else every.filter(id__in=self.arrived)
        pieces = list(shown.select_related("item").order_by("sequence_number", "created_at"))
        self.pieces = group_by(pieces, "title_id")
        named = [each for title in self.titles for each in title.line.holding_ids]
        self.holdings = Holding.objects.by_id([*named, *(each.holding_id for each in pieces)])
        sources = SourceRecord.objects.filter(instance__in=instance_ids, state=ACTUAL, record_type="MARC_BIB")
        self.sources = {each.instance_id: each.marc for each in sources}
        held = Item.objects.filter(holding__instance__in=instance_ids)
        held = held.exclude(status__in=(ItemStatus.ON_ORDER, ItemStatus.ORDER_CLOSED))
        # The works that the library has, or awaits, a copy of.
        self.wanted = {
            *Title.objects.filter(instance__in=instance_ids)
            .exclude(IS_OFF)
            .values_list("instance", flat=True),
            *held.values_list("holding__instance", flat=True),
            *(
                e
                for row in every.filter(status=PieceStatus.RECEIVED).values_list("title", "title__instance")
                for e in row
            ),
        }

    def records(self, titles: Sequence[Any], summary: Summary, as_xml: bool) -> Iterator[bytes]:
        profile, wording, first = self.profile, self.wording, titles[0]
        work, orders, copies = work_of(first), [], list[Field]()
        for title in titles:
            pieces = self.pieces.get(title.id, [])
            order = wording.of_order(title, work, is_in=any(each.id in self.arrived for each in pieces))
            if title.state == CANCELLED:
                pieces = [each for each in pieces if each.status == PieceStatus.RECEIVED]
            orders.append(order)
            summary.titles[order["status"]] += 1
            summary.order_ids.add(title.line.order_id)
            copies += profile.fields("order", order)
            for place in (
                wording.of_holdings(title, pieces, self.holdings) if pieces or title.state == ORDERED else ()
            ):
                copies += (
                    each for each in profile.fields("holding", {**order, **place}) if each not in copies
                )
            for piece in pieces:
                copies += profile.fields("item", {**order, **wording.of_item(piece, self.holdings)})
        kind, fields = self._description(first, work)
        head = [
            *(each for each in fields if each.tag not in {"001", "003", "005", *profile.tags}),
            *_marc.control_fields(orders[0]["controlNumber"], self.now),
            *profile.fields("title", orders[0]),
        ]
        is_gone = all(each.state == CANCELLED for each in titles) and first.work not in self.wanted
        status = "d" if is_gone else "c" if first.told or first.work in self.known else "n"
        return _marc.records(status, kind, head, copies, as_xml=as_xml)

    def _description(self, title: Title, work: Json) -> tuple[str, list[Field]]:
        if isinstance(source := self.sources.get(title.instance_id), dict):
            return _marc.from_source(source)
        numbers = self.wording.numbers(work)
        is_serial = any(tag == "022" for tag, _ in numbers) and not any(tag == "020" for tag, _ in numbers)
        return _marc.described(work, numbers, is_serial=is_serial, now=self.now)


@sends_for(Catalogue)
def _send_due(catalogue: Catalogue, actor: Actor) -> None:
    send_news(catalogue.id, actor=actor)
