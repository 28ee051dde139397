"""The toolkit of the staff pages: admin classes that read and write only through resources and services."""

from core.staff.actions import Action
from core.staff.base import MenuItem
from core.staff.editor import Rows, Section
from core.staff.inputs import Input
from core.staff.pages import ResourceAdmin, VisibleFilter
from core.staff.requests import actor_of, admin_url
from core.staff.tables import Table, link_to, money

__all__ = [
    "Action",
    "Input",
    "MenuItem",
    "ResourceAdmin",
    "Rows",
    "Section",
    "Table",
    "VisibleFilter",
    "actor_of",
    "admin_url",
    "link_to",
    "money",
]
