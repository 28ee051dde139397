from typing import Any

from django import template
from django.http import HttpRequest
from django.utils.safestring import SafeData

from core.staff import words
from core.staff.tables import money
from core.staff.times import shown_day, with_marks

register = template.Library()
register.filter("day", shown_day)
register.filter(money)
register.filter(with_marks)


@register.filter
def plain(message: Any, request: HttpRequest | None = None) -> Any:
    """Markup was made for a page, and is left alone."""
    return message if isinstance(message, SafeData) else words.plain(str(message), request)
