"""Events, stored with the change that they announce and relayed to Kafka afterwards.

Start at `events`, which stores them. `tasks.relay` hands them to `kafka`, oldest first.
"""
