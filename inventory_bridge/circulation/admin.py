"""Staff pages of loans and request queues."""

from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest

from core.accounts.models import User
from core.actors import Actor
from core.api import Verb
from core.jsonio import Json
from core.staff import Action, Input, ResourceAdmin, Section, Table, link_to
from core.staff.requests import visible
from core.staff.tables import tableful
from core.staff.times import shown_day
from core.times import now_text
from inventory_bridge.circulation import services
from inventory_bridge.circulation.api.loans import LOANS
from inventory_bridge.circulation.api.requests import STORED_REQUESTS
from inventory_bridge.circulation.models import OPEN_REQUEST, Loan, Request
from inventory_bridge.models import Item


class AboutAnItem(ResourceAdmin):
    """Items and users are named by id alone, and may be unknown here."""

    search_help_text = "Item barcode"
    searches = ()
    searches_through = {"item_id": Item}
    patron_column: str

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        item = visible(Item, request).filter(id=OuterRef("item_id")).order_by()
        patron = visible(User, request).filter(id=OuterRef(self.patron_column)).order_by()
        rows: QuerySet[Any] = super().get_queryset(request)
        return rows.annotate(  # type: ignore[no-any-return]
            item_name=Subquery(item.values(name=Coalesce("barcode", "hrid"))),
            item_title=Subquery(item.values("holding__instance__title")),
            patron_name=Subquery(patron.values(name=Coalesce("username", "barcode"))),
        )

    def record_for(self, request: HttpRequest, record_id: str) -> Any:
        return self.get_queryset(request).get(id=super().record_for(request, record_id).id)

    @admin.display
    def item(self, record: Any) -> str:
        return str(record.item_name or "an unlisted item")

    @admin.display(description="Title")
    def work(self, record: Any) -> str:
        return str(record.item_title or "")[:70]

    @admin.display
    def patron(self, record: Any) -> str:
        return str(record.patron_name or "")

    def label(self, record: Any) -> str:
        return f"the {self.opts.verbose_name} of {getattr(record, 'item_name', None) or 'an item'}"

    def facts(self, request: HttpRequest, record: Any) -> Sequence[tuple[str, object]]:
        return [("Status", record.status), ("Title", self.work(record)), ("Patron", self.patron(record))]


def _close(loan: Loan, answers: Json, actor: Actor) -> None:
    closed = {"status": {"name": "Closed"}, "action": "checkedin", "returnDate": now_text()}
    LOANS.update(loan.id, loan.as_json() | closed, actor=actor)


@admin.register(Loan)
class LoanAdmin(AboutAnItem):
    resource = LOANS
    menu = ("Circulation", "output", 1)
    patron_column = "user_id"
    list_display = ("item", "work", "patron", "status", "due")
    list_filter = ("status",)
    layout = (
        Section(
            "Loan",
            [
                Input("itemId", refers_to=Item),
                Input("userId", "Patron", refers_to=User),
                "loanDate",
                "dueDate",
            ],
        ),
    )
    record_actions = (
        Action(
            name="close",
            label="Close",
            done="Closed",
            permissions=[LOANS.permission(Verb.UPDATE)],
            applies_to=lambda loan: loan.status.lower() == "open",
            run=_close,
        ),
    )

    @admin.display(ordering="due_at")
    def due(self, loan: Loan) -> str:
        return shown_day(loan.content().get("dueDate"))

    def new_document(self, request: HttpRequest) -> Json:
        return {"action": "checkedout", "loanDate": now_text()}


def _cancel(request: Request, answers: Json, actor: Actor) -> None:
    services.cancel_request(request, actor=actor)


@admin.register(Request)
class RequestAdmin(AboutAnItem):
    resource = STORED_REQUESTS
    title = "Request queues"
    menu = ("Circulation", "queue", 2)
    patron_column = "requester_id"
    list_display = ("item", "work", "position", "patron", "status")
    list_filter = ("status",)
    ordering = ("instance_id", "item_id", "open_position")
    layout = (
        Section(
            "Request",
            ["status", Input("requestExpirationDate", "Expires"), Input("patronComments", is_long=True)],
        ),
    )
    record_actions = (
        Action(
            name="advance",
            label="Move to the front",
            done="Moved",
            permissions=["circulation-storage.request-batch.item.post"],
            applies_to=lambda request: request.is_open and request.position != 1,
            run=lambda request, answers, actor: services.put_first(request, actor=actor),
        ),
        Action(
            name="cancel",
            label="Cancel",
            done="Cancelled",
            permissions=[STORED_REQUESTS.permission(Verb.UPDATE)],
            applies_to=lambda request: request.is_open,
            run=_cancel,
            question="Cancel these requests?",
            is_dangerous=True,
        ),
    )

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def tables(self, request: HttpRequest, record: Request) -> Sequence[Table]:
        owner = {"item_id": record.item_id} if record.item_id else {"instance_id": record.instance_id}
        queue = tableful(self.get_queryset(request).filter(OPEN_REQUEST, **owner))
        rows = [
            (each.position, link_to(each, each.request_type), self.patron(each), each.status)
            for each in queue
        ]
        return [Table("Queue", ("Position", "Request", "Patron", "Status"), rows)]
