"""The library's name, addresses, language, currency and time zone.

Start at `models.Locale`, whose `current()` gives them. `api` and `admin` edit it and the addresses.
"""
