"""Loans, request queues and their policies, with the rules held by the database."""
