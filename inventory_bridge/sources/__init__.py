"""The MARC records that instances were made from.

Start at `services`, which stores them and keeps their generations. `editing` is the way of a client's change.
"""
