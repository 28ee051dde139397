"""MARC in each of its forms, told apart by content.

`binary` reads ISO 2709, and `textual` MARCXML, MARC-in-JSON and .mrk. Each gives a `record.Marc`.
`_encodings`, `marc8` and `_mnemonics` decode its text, and `_former` does so as Quire 0.1.0 did.
"""

from core.files.marc.binary import is_binary, read_binary
from core.files.marc.record import Field, Marc
from core.files.marc.textual import read_textual

__all__ = ["Field", "Marc", "is_binary", "read_binary", "read_textual"]
