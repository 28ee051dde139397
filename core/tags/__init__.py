"""The library-wide list of tags.

`services.register_tags` adds a record's new tags to it, and `api` edits it.
"""
