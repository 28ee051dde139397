"""The toolkit of the staff pages: admin classes that read and write only through resources and services.

Start at `resources.ResourceAdmin`. Its list is in `lists` (with `_large` for large tables), its record's page
in `pages`, its forms in `editor` and `inputs`, and its buttons in `actions`. `tables` and `references` show
and choose other records, and `requests` has what any view needs. `navigation` makes the menu and the
dashboard. `words` and `times` put the API's names and dates as staff read them.
"""

from core.staff.actions import Action
from core.staff.base import TOP, MenuItem
from core.staff.editor import Rows, Section
from core.staff.filters import LookupFilter, VisibleFilter
from core.staff.inputs import Input
from core.staff.requests import actor_of, admin_url
from core.staff.resources import ResourceAdmin
from core.staff.tables import Table, link_to, money

__all__ = [
    "TOP",
    "Action",
    "Input",
    "LookupFilter",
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
