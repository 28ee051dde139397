"""Receiving a whole packing list."""
