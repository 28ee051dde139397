"""Loans, request queues and their policies, with the rules held by the database.

Start at `models`, which has those rules. `loans` and `policies` keep their records. Requests are numbered by
the client in `storage`, and by Quire in `placing`, `services` and `queues`.
"""
