"""The URL table: every app's endpoints."""

from core.api.routing import all_endpoints, url_patterns

urlpatterns = url_patterns(all_endpoints())

handler400 = "core.api.failures.bad_request"
handler404 = "core.api.failures.unknown_route"
handler500 = "core.api.failures.server_error"
