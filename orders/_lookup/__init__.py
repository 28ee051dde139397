"""Looking an ISBN up on the SRU server that an administrator has named.

`sru` asks and reads, and knows no Django. `jobs` has a worker do it, so that no page waits on that server.
"""
