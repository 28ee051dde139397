"""Notes that staff attach to any record.

Start at `api`, which has the notes, their types and their links. `reference` has the first type.
"""
