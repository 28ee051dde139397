"""Staff pages of serials. Importing a module registers its pages."""

from receiving.serials.admin import desk, serials

__all__ = ["desk", "serials"]
