import ftplib
import io
import posixpath
import socket
import ssl
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from core.transfers._base import Listed, Remote, UntrustedServer, fingerprint, refused


class _Tls(ftplib.FTP_TLS):
    def ntransfercmd(self, cmd: str, rest: Any = None) -> tuple[socket.socket, int | None]:
        """Many servers insist that the data connection resumes the control connection's session."""
        plain, size = ftplib.FTP.ntransfercmd(self, cmd, rest)
        control: Any = self.sock
        data = self.context.wrap_socket(plain, server_hostname=self.host, session=control.session)
        if data.getpeercert(binary_form=True) != control.getpeercert(binary_form=True):
            data.close()
            raise ssl.SSLError("its data connection has another certificate")
        return data, size


class Ftp(Remote):
    """FTPS is the explicit kind, which begins on the usual port."""

    _ftp: ftplib.FTP | None = None

    @property
    def ftp(self) -> ftplib.FTP:
        assert self._ftp is not None
        return self._ftp

    def open(self) -> None:
        server = self.server
        if server.protocol == "FTPS":
            self._open_securely()
        else:
            self._ftp = ftplib.FTP(timeout=server.timeout)
            self.ftp.connect(*server.address)
        try:
            self.ftp.login(server.user, server.password)
        except (ftplib.error_perm, ValueError) as error:
            reason = f"check the user name and password ({error})"
            raise refused(server, f"log in as {server.user}", reason) from None
        if isinstance(self.ftp, _Tls):
            self.ftp.prot_p()
        self.ftp.set_pasv(server.is_passive)

    def _open_securely(self) -> None:
        """A certificate is good if an authority vouches for it, or if it is the one that staff trusted."""
        context = ssl.create_default_context()
        with suppress(ssl.SSLCertVerificationError):
            self._handshake(context)
            return
        self.close()
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        if (offered := fingerprint(self._handshake(context))) != self.server.host_key:
            raise UntrustedServer(self.server, offered)

    def _handshake(self, context: ssl.SSLContext) -> bytes:
        self._ftp = secure = _Tls(context=context, timeout=self.server.timeout)
        secure.connect(*self.server.address)
        try:
            secure.auth()
        except ftplib.error_perm as error:
            raise refused(self.server, "use TLS", error) from None
        control: Any = secure.sock
        return bytes(control.getpeercert(binary_form=True))

    def close(self) -> None:
        if self._ftp:
            with suppress(OSError):
                self._ftp.close()

    def _is_refusal(self, error: Exception) -> bool:
        return isinstance(error, ftplib.error_perm)

    def _put(self, path: str, content: bytes, on_progress: Callable[..., None]) -> None:
        self.ftp.storbinary(f"STOR {path}", io.BytesIO(content), callback=on_progress)

    def _rename(self, path: str, new_path: str) -> None:
        self.ftp.rename(path, new_path)

    def _files(self, folder: str) -> Iterator[Listed]:
        try:
            listed = list(self.ftp.mlsd(folder))
        except ftplib.error_perm as error:
            if str(error)[:3] not in ("500", "502"):
                raise
            yield from self._files_by_name(folder)
            return
        for name, facts in listed:
            if facts.get("type", "file").lower() == "file":
                yield Listed(name, f"{facts.get('size')} {facts.get('modify')}")

    def _files_by_name(self, folder: str) -> Iterator[Listed]:
        """For a server without MLSD. What has no size is a folder."""
        home = self.ftp.pwd()
        self.ftp.cwd(folder)
        names = []
        with suppress(ftplib.error_perm):  # How some servers say that a folder is empty.
            names = self.ftp.nlst()
        self.ftp.voidcmd("TYPE I")
        for name in map(posixpath.basename, names):
            with suppress(ftplib.error_perm):
                yield Listed(name, str(self.ftp.size(name)))
        self.ftp.cwd(home)

    def _get(self, path: str, take: Callable[[bytes], None]) -> None:
        self.ftp.retrbinary(f"RETR {path}", take)
