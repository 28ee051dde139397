"""EDIFACT, as the book trade uses it (EDItEUR's subsets of D.96A). It knows no Django.

`syntax` turns bytes into messages of segments, and segments into text. `parts` reads what all messages share.
`invoices`, `responses` and `quotes` each read one type of message.
"""

from core.files.edifact.syntax import LAYOUT, MAX_BYTES, Message, Segment, is_edifact, read_messages

__all__ = ["LAYOUT", "MAX_BYTES", "Message", "Segment", "is_edifact", "read_messages"]
