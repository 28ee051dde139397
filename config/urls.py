"""The URL table: every app's endpoints, then the pages."""

from django.contrib import admin
from django.urls import path, re_path
from django.views.generic import RedirectView, TemplateView

from core.accounts.own_password import OwnPassword
from core.api.routing import all_endpoints, url_patterns
from core.staff.requests import staff_view

urlpatterns = [
    *url_patterns(all_endpoints()),
    path("api-docs", TemplateView.as_view(template_name="quire/api_docs.html"), name="api-docs"),
    path(
        "admin/password_change/",
        admin.site.admin_view(staff_view(OwnPassword.as_view())),
        name="own-password",
    ),
    path("admin/", admin.site.urls),
    re_path(r"^(?:admin)?$", RedirectView.as_view(pattern_name="admin:index"), name="home"),
]

handler400 = "core.api.failures.bad_request"
handler404 = "core.api.failures.unknown_route"
handler500 = "core.api.failures.server_error"
