"""The MARC records that instances were made from."""
