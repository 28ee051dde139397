"""The side menu and the dashboard, made from the pages that the user may open."""

from collections.abc import Mapping, Sequence

from django.http import HttpRequest
from django.urls import reverse

from core.jsonio import Json
from core.records import group_by
from core.staff.base import TOP, MenuItem, staff_pages
from core.staff.times import library_time

# A group that is named in neither comes between them.
DAILY_GROUPS = ("Orders", "Receiving", "Serials", "Money", "Reports", "Files", "Exchanges")
OTHER_GROUPS = ("Inventory", "Circulation", "Set-up", "Lists")
# What a browser window has room for on a screen 768 pixels high.
_ROWS = 19


def menu(request: HttpRequest) -> list[Json]:
    if not request.user.is_authenticated:
        return []
    items = sorted(
        (item for each in staff_pages() for item in each.menu_items(request)),
        key=lambda i: (i.position, i.title),
    )
    here = max((item.link for item in items if request.path.startswith(item.link)), key=len, default=None)
    home, found = reverse("admin:index"), group_by(items, "group")
    top = [MenuItem(TOP, "Dashboard", "dashboard", home), *found.pop(TOP, ())]
    further = sorted(found.keys() - {*DAILY_GROUPS, *OTHER_GROUPS})
    groups = {name: found[name] for name in (*DAILY_GROUPS, *further, *OTHER_GROUPS) if name in found}
    # A group with one page of its own name is just that entry.
    for name in [name for name, within in groups.items() if [each.title for each in within] == [name]]:
        top += groups.pop(name)
    unfolded = _unfolded(groups, here, room=_ROWS - len(top) - len(groups))
    active = home if request.path == home else here
    return [
        {
            "title": name,
            "collapsible": name != TOP,
            "is_unfolded": name in unfolded,
            "items": [
                {"title": item.title, "icon": item.icon, "link": item.link, "active": item.link == active}
                for item in within
            ],
        }
        for name, within in {TOP: top, **groups}.items()
    ]


def _unfolded(groups: Mapping[str, Sequence[MenuItem]], here: str | None, *, room: int) -> list[str]:
    """The group of the present page, and then the daily ones that there is room for."""
    chosen = [name for name, within in groups.items() if any(each.link == here for each in within)]
    room -= sum(len(groups[name]) for name in chosen)
    for name, within in groups.items():
        if name not in (*chosen, *OTHER_GROUPS) and len(within) <= room:
            chosen.append(name)
            room -= len(within)
    return chosen


def dashboard(request: HttpRequest, context: Json) -> Json:
    """A list with nothing in it is left out."""
    with library_time():
        pages = [each for each in staff_pages() if each.has_view_permission(request)]
        tables = [table for each in pages for table in each.dashboard(request) if table.rows]
    return {**context, "title": "Dashboard", "content_title": "Dashboard", "shown": tables}
