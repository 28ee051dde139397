"""Receiving a whole packing list.

Start at `services`. `deliveries` reads a row, and `matching` finds its line and pieces.
"""
