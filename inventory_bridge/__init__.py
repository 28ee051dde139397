"""Instances, holdings, items and where they are kept."""
