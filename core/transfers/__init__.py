"""Putting, listing and getting files on an SFTP, FTPS or FTP server. It knows no Django.

    server = Server("SFTP", "files.example.org", user="us", password="...", host_key="SHA256:...")
    with connect(server) as remote:
        remote.put("in/order.edi", content)

Every wait has a time-out, and every failure is a `TransferError` in words for staff.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from core.transfers._base import Listed, Remote, Server, TransferError, UntrustedServer, explained

__all__ = ["Listed", "Remote", "Server", "TransferError", "UntrustedServer", "connect"]


@contextmanager
def connect(server: Server) -> Iterator[Remote]:
    remote: Remote
    if server.protocol == "SFTP":
        from core.transfers._sftp import Sftp

        remote = Sftp(server)
    else:
        from core.transfers._ftp import Ftp

        remote = Ftp(server)
    try:
        with explained(server, "connect"):
            remote.open()
        yield remote
    finally:
        remote.close()
