"""The library's currency and time zone."""
