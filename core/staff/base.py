"""What all staff pages share: a place in the menu and on the dashboard, and routes that explain refusals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import URLPattern, path
from django.utils.text import capfirst

from core.errors import Conflict
from core.staff.requests import admin_url, staff_view
from core.staff.tables import Table

if TYPE_CHECKING:  # Unfold has no types of its own.
    ModelAdmin = admin.ModelAdmin[Any]
else:
    from unfold.admin import ModelAdmin

# The group of the few pages that head the menu, and are never folded away.
TOP = ""


@dataclass(frozen=True)
class MenuItem:
    group: str
    title: str
    icon: str
    link: str
    position: int = 50


class StaffAdmin(ModelAdmin):
    # The group in the side menu, the icon, and the place within the group.
    menu: ClassVar[tuple[str, str, int] | None] = None
    title: ClassVar[str] = ""

    @property
    def list_title(self) -> str:
        return self.title or str(capfirst(self.opts.verbose_name_plural))

    def menu_items(self, request: HttpRequest) -> list[MenuItem]:
        if not self.menu or not self.has_view_permission(request):
            return []
        group, icon, position = self.menu
        return [MenuItem(group, self.list_title, icon, admin_url(self.model), position)]

    def dashboard(self, request: HttpRequest) -> Sequence[Table]:
        """What waits for this user to do something about it."""
        return ()

    def extra_pages(self) -> dict[str, Callable[..., HttpResponse]]:
        """Further views, by route. The route's last word is its name for `admin_url`."""
        return {}

    def own_pages(self) -> dict[str, Callable[..., HttpResponse]]:
        return {}

    def get_urls(self) -> list[URLPattern]:
        views: dict[str, Any] = self.own_pages() | self.extra_pages()
        stem = f"{self.opts.app_label}_{self.opts.model_name}"
        own = [
            path(
                route, self.admin_site.admin_view(view), name=f"{stem}_{route.rstrip('/').rpartition('/')[2]}"
            )
            for route, view in views.items()
        ]
        patterns = [*own, *super().get_urls()]
        for pattern in patterns:
            pattern.callback = staff_view(pattern.callback)
        return patterns

    def has_module_permission(self, request: HttpRequest) -> bool:
        return request.user.is_authenticated and self.has_view_permission(request)

    # Django's own pages for these write past the services, so they stay shut.

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        raise Http404

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        raise Http404

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: Any = None,
    ) -> HttpResponse:
        raise Http404


def staff_pages() -> list[StaffAdmin]:
    return [each for each in admin.site._registry.values() if isinstance(each, StaffAdmin)]


def refuse_if_stale(seen: str, present: str) -> None:
    if seen != present:
        raise Conflict(
            "optimisticLockingError",
            "This was changed after you opened it. Open it again and repeat your edit.",
        )
