"""The library's name, addresses, language, currency and time zone."""
