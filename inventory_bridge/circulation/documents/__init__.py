"""The shapes of circulation records."""
