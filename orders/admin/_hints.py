"""What the order forms learn while they are filled in: a book's details, and whether the library has it."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Count, F, Q, Value
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.defaultfilters import pluralize
from django.utils.html import format_html

from core import controls, store
from core.controls.names import Mode
from core.cql.sql import condition, sort_key
from core.errors import Problem, problem
from core.ids import new_id
from core.jobs.models import Job
from core.jsonio import Json
from core.operations import operation
from core.staff import actor_of, admin_url, link_to
from core.staff.lists import MAX_SEARCH_LENGTH
from core.staff.requests import visible, visible_record
from finance_bridge.vendors.models import Organization
from inventory_bridge.identifiers import ISBN_TYPE_ID, isbn13, spellings
from inventory_bridge.models import Instance, Item
from inventory_bridge.models.catalogue import ItemStatus
from inventory_bridge.services import catalogued
from orders._duplicates import duplicates
from orders._lookup.jobs import look_up_a_book
from orders.admin._entry import discount_of, tidied
from orders.models import OrderLine, PurchaseOrder
from orders.policy import Policy
from orders.works import book_of

_NOT_IN_HAND = (
    *(ItemStatus.ON_ORDER, ItemStatus.ORDER_CLOSED, ItemStatus.WITHDRAWN, ItemStatus.LONG_MISSING),
    *(ItemStatus.MISSING, ItemStatus.AGED_TO_LOST, ItemStatus.DECLARED_LOST, ItemStatus.LOST_AND_PAID),
)
_MAX_WARNINGS = 50
_MAX_NAMESAKES = 5000


def _owned(request: HttpRequest, lines: Sequence[OrderLine]) -> Iterator[Problem]:
    """The lines of whose title the library has copies. A number decides, or else the very same title."""
    books = [book_of(line.title, line.product_ids) for line in lines]
    known = catalogued(books)
    by_number = [list(known.same_as(book)) for book in books]
    titled = (
        Q(condition("{0} = {1}", sort_key(F("title")), sort_key(Value(title))))
        for title in {book.title for book in books if not book.keys}
    )
    wanted = reduce(or_, titled, Q(id__in=[each for ids in by_number for each in ids]))
    instances = list(visible(Instance, request).filter(wanted).order_by()[:_MAX_NAMESAKES])
    items = visible(Item, request).filter(holding__instance__in=instances).exclude(status__in=_NOT_IN_HAND)
    copies = dict(items.order_by().values_list("holding__instance").annotate(Count("id")))
    for book, ids in zip(books, by_number, strict=True):
        same = [
            each
            for each in instances
            if each.id in copies
            and (each.id in ids if book.keys else each.title.casefold() == book.title.casefold())
        ]
        if count := sum(copies[each.id] for each in same):
            message = f"The library already has {count} cop{pluralize(count, 'y,ies')} of “{same[0].title}”."
            yield problem("duplicateOrder", message, related=same[0])


def warn_if_owned(request: HttpRequest, lines: Sequence[OrderLine]) -> None:
    """A second copy is often meant, so this is said and never refused."""
    if lines and controls.mode_of("duplicateOrder") is not Mode.OFF:
        for found in list(_owned(request, lines))[:_MAX_WARNINGS]:
            messages.warning(request, format_html("{} {}", found.message, link_to(found.related, "See it")))


def hints_view(request: HttpRequest) -> HttpResponse:
    """Answers for a `vendor`, for an `isbn` and `title`, or for the `job` that looks a book up."""
    actor, asked = (
        actor_of(request),
        {key: request.POST.get(key, "")[:MAX_SEARCH_LENGTH] for key in request.POST},
    )
    if request.method != "POST" or not (
        actor.can("orders.item.post") or actor.can("orders.po-lines.item.post")
    ):
        raise PermissionDenied
    if "vendor" in asked:
        vendor = visible_record(Organization, request, asked["vendor"])
        return JsonResponse({"discount": f"{discount_of(vendor).get('discount', '')}" if vendor else ""})
    if "job" in asked:
        return JsonResponse(_collected(request, asked["job"]))
    isbn, title = (asked.get(key, "").replace("\0", "").strip() for key in ("isbn", "title"))
    answer: Json = {"warnings": [_told(each) for each in _warnings(request, isbn, title)]}
    if not title and any(map(isbn13, spellings(isbn)[:1])) and Policy.load().sru_url:
        with operation():
            answer["job"] = look_up_a_book.submit(actor, isbn=isbn).id
    return JsonResponse(answer)


def _warnings(request: HttpRequest, isbn: str, title: str) -> list[Problem]:
    if not (isbn or title) or controls.mode_of("duplicateOrder") is Mode.OFF:
        return []
    numbers = [{"productId": isbn, "productIdType": ISBN_TYPE_ID}] if isbn else []
    order = visible_record(PurchaseOrder, request, request.GET.get("order"))
    line = OrderLine.new(
        title=title or isbn,
        order_id=order.id if order else new_id(),
        document=tidied({"details": {"productIds": numbers}}),
    )
    return [*_owned(request, [line]), *duplicates([line], actor_of(request))]


def _told(warning: Problem) -> Json:
    related = warning.related
    return {"text": warning.message, "link": related and admin_url(type(related), "change", related.id)}


@operation()
def _collected(request: HttpRequest, job_id: str) -> Json:
    """A look-up that has been read is of no further use."""
    actor, own = actor_of(request), look_up_a_book.function
    jobs = Job.objects.filter(user_id=actor.user_id, name=f"{own.__module__}.{own.__name__}")
    job: Job = jobs.find(job_id, lock=True)
    if job.is_unfinished:
        return {"job": job.id}
    store.delete([job], actor=actor)
    result: Json = job.document.get("result") or {"problem": "The look-up failed. Type the rest yourself."}
    return result
