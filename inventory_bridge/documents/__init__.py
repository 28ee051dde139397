"""The shapes of inventory records: `instances`, `copies` (holdings and items) and `types` (with places)."""
