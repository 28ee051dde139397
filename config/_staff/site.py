from typing import TYPE_CHECKING, Any

from django.contrib import admin
from django.urls import path
from django.utils.module_loading import import_string

if TYPE_CHECKING:  # Unfold has no types of its own.
    UnfoldAdminSite = admin.AdminSite
else:
    from unfold.sites import UnfoldAdminSite

# By name, because the views' modules need the site.
_VIEWS = {"set-up": "config._staff.set_up.set_up", "find": "config._staff.finding.find"}


class StaffSite(UnfoldAdminSite):
    def get_urls(self) -> list[Any]:
        own = [
            path(f"{name}/", self.admin_view(import_string(view)), name=name) for name, view in _VIEWS.items()
        ]
        return [*own, *super().get_urls()]
