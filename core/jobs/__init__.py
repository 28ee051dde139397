"""Work that a request hands to a worker.

Start at `declare`, whose `job` makes a job of a function. `running` runs one once, however often it is
delivered, and `tasks` sends again those that were lost. `api` and `admin` show how they went.
"""
