"""Titles and pieces: what is expected, and what has arrived."""
