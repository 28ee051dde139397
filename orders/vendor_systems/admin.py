"""The staff page on which vendors' keys are issued and revoked."""

from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse

from core.jsonio import Json
from core.records import Record
from core.staff import Action, Input, ResourceAdmin, Section, link_to
from core.staff.editor import Rows
from core.staff.times import moment
from orders.vendor_systems import keys
from orders.vendor_systems.api import KEYS
from orders.vendor_systems.models import ApiKey, System


@admin.register(ApiKey)
class KeyAdmin(ResourceAdmin):
    resource = KEYS
    menu = ("Exchanges", "key", 8)
    list_display = ("name", "system", "state")
    searches = ('name=="*{}*"',)
    save_label = "Issue the key"
    layout = (
        Section(
            "",
            [
                Input("name", help="What it is for, such as “GOBI, main library”"),
                Input("type", "System", choices=[(each.value, each.label) for each in System]),
                Input("userId", "Acts as", "An active user with the role Vendor system"),
            ],
        ),
    )
    record_actions = (
        Action(
            name="revoke",
            label="Revoke",
            done="Revoked",
            permissions=[keys.TO_REVOKE],
            applies_to=lambda key: not key.revoked_date,
            run=lambda key, answers, actor: keys.revoke(key.id, actor=actor),
            question="Revoke the following? The vendor can then no longer use it.",
            is_dangerous=True,
        ),
    )

    @admin.display(description="Status")
    def state(self, key: ApiKey) -> str:
        return "Revoked" if key.revoked_date else "In force"

    def get_layout(self, request: HttpRequest, record: Any) -> Sequence[Section | Rows]:
        return () if record else self.layout

    def facts(self, request: HttpRequest, record: ApiKey) -> Sequence[tuple[str, object]]:
        return [
            ("Key, shown only now", record.secret),
            ("Ends in", "" if record.secret else record.ending),
            ("System", record.get_system_display()),
            ("Acts as", link_to(record.user)),
            ("Status", self.state(record)),
            ("Last used", moment(record.used_at) if record.used_at else "Never"),
        ]

    def create(self, request: HttpRequest, payload: Json) -> Record:
        issued = vars(request)["issued_key"] = super().create(request, payload)
        return issued

    def changeform_view(self, request: HttpRequest, *args: Any, **options: Any) -> HttpResponse:
        """A new key is shown at once, since a redirect would have to keep it somewhere."""
        response = super().changeform_view(request, *args, **options)
        issued = vars(request).get("issued_key")
        return self.render_record(request, issued) if issued else response
