"""Acquisition units: groups of staff that keep records to themselves.

Start at `protection`, the one filter and the one check that apply them. A record that has units of its own
derives from `models.UnitProtected`. `accounts` joins units to users.
"""
