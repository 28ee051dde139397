from functools import partial
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.utils.functional import SimpleLazyObject
from django.utils.module_loading import import_string

from core.errors import Refusal

if TYPE_CHECKING:  # Unfold has no types of its own.
    UnfoldAdminSite = admin.AdminSite
else:
    from unfold.sites import UnfoldAdminSite

# By name, because the views' modules need the site.
_VIEWS = {
    "sign-in": "core.accounts._own_page.own_page",
    "set-up": "config._staff.set_up.set_up",
    "find": "config._staff.finding.find",
}


class StaffSite(UnfoldAdminSite):
    def get_urls(self) -> list[Any]:
        own = [
            path(f"{name}/", self.admin_view(import_string(view)), name=name) for name, view in _VIEWS.items()
        ]
        return [*own, *import_string("core.accounts._sign_in.urls")(), *super().get_urls()]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> Any:
        """Django asks for this on every page, though the menu stands in its place."""
        return SimpleLazyObject(partial(super().get_app_list, request, app_label))

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        from core.accounts import _codes, _sign_in

        context = {"has_campus": bool(settings.QUIRE_OIDC_ISSUER), **(extra_context or {})}
        try:
            return super().login(request, context)
        except _codes.Needed as needed:
            return _sign_in.ask_for_code(request, needed.user)
        except Refusal as refusal:  # Of a code that came with the password.
            messages.error(request, str(refusal))
            return redirect(request.get_full_path())
