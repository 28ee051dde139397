"""Work that a request hands to a worker. Declare it with `core.jobs.declare.job`."""
