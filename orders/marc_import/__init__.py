"""Orders from a vendor's MARC file or a sheet of titles."""
