"""Vendors, funds and locations from sheets, for a library that comes from any other system.

`vendors`, `funds` and `locations` each say what a row means, and add it through the same resources as the
API. `_rows` is what they share. A row never changes a record that is there already.
"""
