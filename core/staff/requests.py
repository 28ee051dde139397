"""What every staff page needs from its request."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from django.contrib import admin
from django.contrib.admin.options import IS_POPUP_VAR
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.http import urlencode

from core.api.failures import database_refusal
from core.database import search_time_limit
from core.errors import BadRequest, Refusal
from core.ids import is_id
from core.staff._actor import actor_of as actor_of
from core.staff._asking import Unconfirmed, asking, question
from core.staff.times import library_time
from core.staff.words import plain

M = TypeVar("M", bound=Model)


def admin_url(model: type[Model], view: str = "changelist", *args: object, **query: object) -> str:
    address = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{view}", args=args)
    return f"{address}?{urlencode(query, doseq=True)}" if query else address  # type: ignore[arg-type]


def visible(model: type[Model], request: HttpRequest) -> QuerySet[Any]:
    """The rows of a model that this user's permissions and units let them list."""
    return admin.site.get_model_admin(model).get_queryset(request)


def visible_record(model: type[M], request: HttpRequest, record_id: str | None) -> M | None:
    """The record with an id that came in an address or a form, if it is one that this user may see."""
    return visible(model, request).filter(pk=record_id).first() if is_id(record_id) else None


def staff_view(view: Callable[..., Any]) -> Callable[..., Any]:
    """Run a view in the library's time zone, and show a refusal that no form catches as a page."""

    @wraps(view)
    def explained(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        try:
            if "%00" in request.get_full_path():
                raise BadRequest("badParameter", "An address cannot hold the character NUL.")
            with search_time_limit() if request.method == "GET" else asking(request), library_time():
                answer = view(request, *args, **kwargs)
                # A template fetches rows and formats times, so it is rendered in here too.
                return answer.render() if isinstance(answer, TemplateResponse) else answer
        except Unconfirmed as unconfirmed:
            return render_page(request, "staff/warnings.html", "Go on?", **question(request, unconfirmed))
        except PermissionDenied:
            message, status = "You do not have the permission that this page needs.", 403
        except Refusal as refusal:
            message, status = str(refusal), refusal.status
        except DatabaseError as error:
            if (known := database_refusal(error)) is None:
                raise
            message, status = str(known), known.status
        page = render_page(request, "staff/refusal.html", "Not available", message=plain(message, request))
        page.status_code = status
        return page

    return explained


def render_page(request: HttpRequest, template: str, title: str, **context: Any) -> TemplateResponse:
    request.current_app = admin.site.name
    usual = {**admin.site.each_context(request), "title": title, "content_title": title}
    usual["is_popup"] = IS_POPUP_VAR in request.GET
    return TemplateResponse(request, template, usual | context)
