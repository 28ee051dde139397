"""Instances, holdings, items and where they are kept.

Start at `models`, then `services`, which saves them in bulk with what is derived. `editing` is the way of a
client's change, and `identifiers` says when two records are one book. `circulation` (loans and requests) and
`sources` (MARC records) are apps of their own.
"""
