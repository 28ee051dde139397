"""Telling a catalogue that is kept elsewhere what has been ordered, received or cancelled, as MARC.

Start at `services`. `_news` finds what a catalogue has not been told, `_values` says it in words that a
`_profile` lays out in fields, and `_marc` writes the records. The last two know no models.
"""
