"""Acquisition units: groups of staff that keep records to themselves."""
