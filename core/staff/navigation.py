"""The side menu: each page that the user may open, in the group that it names."""

from django.http import HttpRequest
from django.urls import reverse

from core.jsonio import Json
from core.records import group_by
from core.staff.base import staff_pages
from core.staff.times import library_time

DAILY_GROUPS = ("Orders", "Receiving", "Files", "Money")
OTHER_GROUPS = ("Inventory", "Circulation", "Set-up", "Lists")


def menu(request: HttpRequest) -> list[Json]:
    if not request.user.is_authenticated:
        return []
    items = sorted(
        (item for each in staff_pages() for item in each.menu_items(request)),
        key=lambda i: (i.position, i.title),
    )
    here = max((item.link for item in items if request.path.startswith(item.link)), key=len, default=None)
    groups, home = group_by(items, "group"), reverse("admin:index")
    return [
        {
            "items": [
                {"title": "Dashboard", "icon": "dashboard", "link": home, "active": request.path == home}
            ]
        },
        *(
            {
                "title": name,
                "collapsible": name in OTHER_GROUPS,
                "items": [
                    {"title": item.title, "icon": item.icon, "link": item.link, "active": item.link == here}
                    for item in groups[name]
                ],
            }
            for name in (*DAILY_GROUPS, *OTHER_GROUPS)
            if name in groups
        ),
    ]


def dashboard(request: HttpRequest, context: Json) -> Json:
    with library_time():
        pages = [each for each in staff_pages() if each.has_view_permission(request)]
        tables = [table for each in pages for table in each.dashboard(request)]
    return {**context, "title": "Dashboard", "content_title": "Dashboard", "shown": tables}
