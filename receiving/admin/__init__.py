"""Staff pages of receiving. Importing a module registers its pages.

Start at `desk`, the receiving desk. `pieces` and `records` have the lists and forms, and `actions` a piece's
buttons. `hooks` is how a sub-package adds to them.
"""

from receiving.admin import pieces, records

__all__ = ["pieces", "records"]
