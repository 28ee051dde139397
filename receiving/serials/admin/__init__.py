"""Staff pages of serials. Importing a module registers its pages.

Start at `serials`, the list and each one's page. `patterns` gives a title its pattern, `issues` acts on one
issue, and both use `forms`. `renewals` lists what to decide on, and `desk` adds to the receiving desk.
"""

from receiving.serials.admin import desk, serials

__all__ = ["desk", "serials"]
