"""The shapes of inventory records."""
