import errno
import io
import logging
import socket
import stat
import threading
from collections.abc import Callable, Iterator

import paramiko

from core.transfers._base import Listed, Remote, TransferError, UntrustedServer, fingerprint, refused

# It would log a traceback for each failure that is explained here.
logging.getLogger("paramiko").setLevel(logging.CRITICAL)


class Sftp(Remote):
    _transport: paramiko.Transport | None = None
    _client: paramiko.SFTPClient

    def open(self) -> None:
        server = self.server
        self._transport = transport = paramiko.Transport(
            socket.create_connection(server.address, server.timeout)
        )
        transport.auth_timeout = server.timeout
        # Our own wait ends first, so that silence is told from a server that speaks something else.
        transport.banner_timeout = transport.handshake_timeout = 2 * server.timeout
        transport.start_client(greeted := threading.Event())
        if not greeted.wait(server.timeout):
            raise TimeoutError
        if not transport.is_active():
            raise transport.get_exception() or EOFError
        if (offered := fingerprint(transport.get_remote_server_key().asbytes())) != server.host_key:
            raise UntrustedServer(server, offered)
        try:
            transport.auth_password(server.user, server.password)
        except paramiko.AuthenticationException as error:
            if not transport.is_active() or "timeout" in str(error):
                raise TransferError(f"The server {server} stopped answering as Quire logged in.") from None
            raise refused(server, f"log in as {server.user}", "check the user name and password") from None
        channel = transport.open_session(timeout=server.timeout)
        channel.settimeout(server.timeout)
        channel.invoke_subsystem("sftp")
        self._client = paramiko.SFTPClient(channel)

    def close(self) -> None:
        if self._transport:
            self._transport.close()

    def _is_refusal(self, error: Exception) -> bool:
        """A status that the server sent is an `OSError`, and so is a connection that has ended."""
        is_open = self._transport is not None and self._transport.is_active() and not self._client.sock.closed
        is_status = isinstance(error, OSError) and error.errno in (None, errno.ENOENT, errno.EACCES)
        return is_open and is_status and not isinstance(error, TimeoutError)

    def _put(self, path: str, content: bytes, on_progress: Callable[..., None]) -> None:
        # Unpipelined, each write's own status is read, so a full disk cannot pass for success.
        with self._client.open(path, "wb", bufsize=0) as file:
            source = io.BytesIO(content)
            while part := source.read(2**15):
                file.write(part)
                on_progress()

    def _rename(self, path: str, new_path: str) -> None:
        """The standard kind refuses to replace a file, and not every server has the other."""
        try:
            self._client.posix_rename(path, new_path)
        except OSError as error:
            if not self._is_refusal(error):
                raise
            self._client.rename(path, new_path)

    def _files(self, folder: str) -> Iterator[Listed]:
        for each in self._client.listdir_attr(folder or "."):
            if not stat.S_ISDIR(each.st_mode or 0):
                yield Listed(each.filename, f"{each.st_size} {each.st_mtime}")

    def _get(self, path: str, take: Callable[[bytes], None]) -> None:
        with self._client.open(path, "rb") as file:
            while part := file.read(2**15):
                take(part)
