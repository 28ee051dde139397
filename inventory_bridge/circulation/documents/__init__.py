"""The shapes of circulation records: `loans`, `requests`, `policies` and the plain `stores`."""
