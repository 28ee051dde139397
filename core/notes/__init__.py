"""Notes that staff attach to any record."""
