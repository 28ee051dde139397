"""MARC in each of its forms, told apart by content."""

from core.files.marc.binary import is_binary, read_binary
from core.files.marc.record import Field, Marc
from core.files.marc.textual import read_textual

__all__ = ["Field", "Marc", "is_binary", "read_binary", "read_textual"]
