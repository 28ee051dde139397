"""What a catalogue has yet to be told: how things stand, against what its files have said."""

from collections.abc import Collection, Iterator
from datetime import datetime
from itertools import groupby
from typing import Any

from django.db.models import Case, Exists, F, OuterRef, Q, Subquery, TextField, Value, When
from django.db.models.functions import Coalesce

from core.access import Reader
from core.actors import Actor
from core.batches import batched
from core.cql.sql import text_at
from core.exchanges.models import Status
from core.times import format_instant
from orders.models import OrderLine
from orders.statuses import Receipt, Workflow
from receiving.catalogues.models import Feed, Told
from receiving.models import Piece, PieceStatus, Title

ORDERED, RECEIVED, CANCELLED = "ordered", "received", "cancelled"
_WORKS_AT_ONCE = 500
# Of a title: nothing more will come, because it was cancelled, unopened, or closed before anything came.
IS_OFF = (
    Q(line__receipt_status=Receipt.CANCELLED)
    | Q(line__order__is_placed=False)
    | Q(line__order__status=Workflow.CLOSED, line__receipt_status=Receipt.AWAITING)
)


class News:
    """With `since`, all that has happened from then on is news, whether or not it has been told."""

    def __init__(self, feed: Feed, since: datetime | None, actor: Actor) -> None:
        self._start, self._is_repeat, self._reader = since or feed.began_at, since is not None, Reader(actor)
        # A file that was given up never went.
        told = Told.objects.filter(feed=feed, subject_id=OuterRef("id")).exclude(
            exchange__status=Status.GIVEN_UP
        )
        self._told = told.order_by("-id")

    def arrivals(self) -> Any:
        pieces: Any = Piece.objects.filter(status=PieceStatus.RECEIVED)
        if self._start:
            day = Coalesce(text_at("statusUpdatedDate"), text_at("receivedDate"), output_field=TextField())
            pieces = pieces.alias(day=day).filter(day__gte=format_instant(self._start))
        return pieces if self._is_repeat else pieces.filter(~Exists(self._told))

    def known(self, instance_ids: Collection[str]) -> set[str]:
        """Those of the instances whose record has gone before, with any of their orders."""
        titles = Title.objects.filter(Exists(self._told), instance__in=instance_ids)
        return set(titles.values_list("instance", flat=True))

    def _titles(self) -> Any:
        seen = self._reader.unhidden(Title.objects.all())
        titles: Any = seen.filter(line__in=self._reader.unhidden(OrderLine.objects.all()))
        titles = titles.annotate(
            state=Case(When(IS_OFF, then=Value(CANCELLED)), default=Value(ORDERED)),
            told=Coalesce(Subquery(self._told.values("state")[:1]), Value(""), output_field=TextField()),
            work=Coalesce("instance_id", "id", output_field=Title._meta.pk),
        ).alias(ordered_on=text_at("dateOrdered", "line__order__document"))
        has_moved = Q(line__order__is_placed=True)
        if start := self._start:
            is_touched = Q(line__updated_at__gte=start) | Q(line__order__updated_at__gte=start)
            has_moved &= Q(ordered_on__gte=format_instant(start)) | Q(is_touched, state=CANCELLED)
        is_other = ~Q(told=F("state"))
        has_moved = (has_moved if self._is_repeat else has_moved & is_other) | (is_other & ~Q(told=""))
        return titles.filter(has_moved | Q(Exists(self.arrivals().filter(title=OuterRef("id")))))

    def works(self) -> Iterator[list[list[Any]]]:
        """The titles with news, those of one instance together, some hundreds of instances at a time."""
        titles = (
            self._titles().select_related("line__order__vendor", "instance").order_by("work", "created_at")
        )
        by_work = groupby(titles.iterator(_WORKS_AT_ONCE), lambda title: title.work)
        return batched((list(each) for _, each in by_work), _WORKS_AT_ONCE)
