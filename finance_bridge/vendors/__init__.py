"""Organizations: vendors, donors and the people and systems that belong to them.

Start at `models`. `api` declares their resources, and `admin` has their pages.
"""
