"""Staff pages of receiving. Importing a module registers its pages."""

from receiving.admin import pieces, records

__all__ = ["pieces", "records"]
