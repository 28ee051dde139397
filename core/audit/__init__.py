"""Who changed which record, when, and what it then said."""
