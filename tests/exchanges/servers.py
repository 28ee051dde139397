"""FTP, FTPS, SFTP and SMTP servers on loopback, each with a port and a folder of its own."""

import socket
import subprocess
import threading
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email import message_from_bytes, policy
from pathlib import Path

import paramiko
from aiosmtpd.controller import Controller
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.handlers import FTPHandler, TLS_FTPHandler
from pyftpdlib.ioloop import IOLoop
from pyftpdlib.servers import FTPServer

from tests.processes import free_port
from tests.services import unavailable

USER, PASSWORD = "library", "s3cret: +'?"
SFTP_SERVER = Path("/usr/lib/openssh/sftp-server")


class FileServer:
    protocol = ""

    def __init__(self, root):
        self.root, self.port = root, free_port()
        for name in ("in", "out"):
            (root / name).mkdir(parents=True)
        self.start()

    @property
    def settings(self):
        where = {"serverAddress": "127.0.0.1", "ftpPort": self.port, "ftpFormat": self.protocol}
        folders = {"orderDirectory": "in", "invoiceDirectory": "out"}
        return {**where, **folders, "username": USER, "password": PASSWORD}

    def received(self):
        return {each.name: each.read_bytes() for each in (self.root / "in").iterdir()}

    def offer(self, name, content):
        (self.root / "out" / name).write_bytes(content)


class Ftp(FileServer):
    """`before` and `after` are called with the handler and the name of each command."""

    protocol = "FTP"
    permissions = "elrwfd"

    def before(self, handler, command):
        pass

    def after(self, handler, command):
        pass

    def handler(self):
        return FTPHandler, {}

    def start(self):
        server, (base, options) = self, self.handler()

        def process_command(handler, command, *args, **kwargs):
            server.before(handler, command)
            if handler.connected:
                base.process_command(handler, command, *args, **kwargs)
                server.after(handler, command)

        authorizer = DummyAuthorizer()
        authorizer.add_user(USER, PASSWORD, str(self.root), perm=self.permissions)
        members = {"authorizer": authorizer, "auth_failed_timeout": 0, "process_command": process_command}
        self.server = FTPServer(
            ("127.0.0.1", self.port), type("Handler", (base,), members | options), IOLoop()
        )
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self._serve, daemon=True)
        self.thread.start()

    def _serve(self):
        while not self.stopping.is_set():
            self.server.ioloop.loop(0.02, blocking=False)
        self.server.close_all()

    def stop(self):
        self.stopping.set()
        self.thread.join()


class Ftps(Ftp):
    protocol = "FTPS"

    def handler(self):
        key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
        name = x509.Name.from_rfc4514_string("CN=127.0.0.1")
        builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now, now + timedelta(days=1))
        pem, file = serialization.Encoding.PEM, self.root / "certificate.pem"
        secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        file.write_bytes(secret + builder.sign(key, hashes.SHA256()).public_bytes(pem))
        required = {"tls_control_required": True, "tls_data_required": True}
        return TLS_FTPHandler, {"certfile": str(file), "ssl_context": None, **required}


class Sftp(FileServer):
    """OpenSSH's own SFTP server, behind an SSH door that needs no account on this machine."""

    protocol = "SFTP"

    def start(self):
        if not SFTP_SERVER.exists():
            unavailable("needs OpenSSH's sftp-server: install openssh-sftp-server")
        self.key, self.passwords, self.transports = paramiko.ECDSAKey.generate(), [], []
        self.listener = socket.create_server(("127.0.0.1", self.port))
        threading.Thread(target=self._accept, args=[self.listener], daemon=True).start()

    def _accept(self, listener):
        with suppress(OSError):
            while True:
                self.transports.append(transport := paramiko.Transport(listener.accept()[0]))
                transport.add_server_key(self.key)
                transport.set_subsystem_handler("sftp", _Subsystem, self.root)
                transport.start_server(threading.Event(), _Door(self.passwords))

    def stop(self):
        with suppress(OSError):
            self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()
        for transport in self.transports:
            transport.close()


class _Door(paramiko.ServerInterface):
    def __init__(self, passwords):
        self.passwords = passwords

    def check_auth_password(self, username, password):
        self.passwords.append(password)
        return paramiko.AUTH_SUCCESSFUL if (username, password) == (USER, PASSWORD) else paramiko.AUTH_FAILED

    def check_channel_request(self, kind, chanid):
        return paramiko.OPEN_SUCCEEDED


class _Subsystem(paramiko.SubsystemHandler):
    def __init__(self, channel, name, server, root):
        super().__init__(channel, name, server)
        self.root = root

    def start_subsystem(self, name, transport, channel):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        with subprocess.Popen([SFTP_SERVER], cwd=self.root, **pipes) as process:

            def answer():
                with suppress(OSError, ValueError, EOFError):
                    while part := process.stdout.read(2**15):
                        channel.sendall(part)

            threading.Thread(target=answer, daemon=True).start()
            while part := channel.recv(2**15):
                process.stdin.write(part)


class Smtp:
    """`on_data` is called once a message is kept, before the sender is told."""

    def __init__(self):
        self.port, self.messages, self.recipients = free_port(), [], []
        self.start()

    def on_data(self, server):
        pass

    def start(self):
        self.controller = Controller(self, "127.0.0.1", self.port, server_hostname="mail.example.org")
        self.controller.start()

    def stop(self):
        if self.controller:
            self.controller.stop()
        self.controller = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("nobody@"):
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        self.recipients.append(envelope.rcpt_tos)
        self.on_data(server)
        return "250 OK"
