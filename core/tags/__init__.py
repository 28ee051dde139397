"""The library-wide list of tags."""
