"""Talking to the library's mail server, with failures as `TransferError`."""

import mimetypes
import smtplib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend

from core.exchanges.routes import Mail
from core.transfers import TransferError


def sender_of(mail: Mail) -> str:
    if sender := mail.sender or settings.QUIRE_MAIL_FROM:
        return str(sender)
    raise TransferError("There is no address to send from. Enter one.", is_refusal=True)


@contextmanager
def connect() -> Iterator[smtplib.SMTP]:
    if not settings.EMAIL_HOST:
        raise TransferError("Quire has no mail server. Ask its operator to set one up.", is_refusal=True)
    backend = EmailBackend()
    try:
        with explained():
            backend.open()
        assert backend.connection is not None
        yield backend.connection
    finally:
        with suppress(OSError):
            backend.close()


class Declined(TransferError):
    """The mail server answered that it has not taken the message."""


@contextmanager
def explained() -> Iterator[None]:
    server = f"The mail server {settings.EMAIL_HOST}:{settings.EMAIL_PORT}"
    try:
        yield
    except smtplib.SMTPRecipientsRefused as error:
        is_final = all(code >= 500 for code, _ in error.recipients.values())
        raise Declined(
            f"{server} takes no mail for {', '.join(error.recipients)}.", is_refusal=is_final
        ) from None
    except smtplib.SMTPResponseException as error:
        said = error.smtp_error.decode(errors="replace") if isinstance(error.smtp_error, bytes) else ""
        message = f"{server} answered {error.smtp_code} {' '.join(said.split())[:200]}"
        # A negative code stands for an answer that could not be read.
        kind = Declined if error.smtp_code >= 400 else TransferError
        raise kind(message.replace("\0", ""), is_refusal=error.smtp_code >= 500) from None
    except OSError as error:
        raise TransferError(f"{server} cannot be reached, or stopped answering: {error}.") from None


def compose(mail: Mail, subject: str, body: str, files: Mapping[str, bytes], key: str) -> bytes:
    sender = sender_of(mail)
    headers = {"Message-ID": f"<{key}@{sender.rpartition('@')[2].rstrip('>').encode('idna').decode()}>"}
    message = EmailMessage(subject, body, sender, mail.to, headers=headers)
    for name, content in files.items():
        kind = mimetypes.guess_type(name)[0] or ""
        # Django would take a text type for UTF-8, and might change its line endings.
        message.attach(name, content, kind if kind == "application/pdf" else "application/octet-stream")
    mime: Any = message.message()
    return bytes(mime.as_bytes(linesep="\r\n"))


def hand_over(smtp: smtplib.SMTP, mail: Mail, message: bytes) -> str:
    """Says which recipients were refused, if others were not."""
    sender, *recipients = (_in_ascii(each) for each in (sender_of(mail), *mail.to, *mail.bcc))
    with explained():
        refused = smtp.sendmail(sender, recipients, message)
    if all(_in_ascii(each) in refused for each in mail.to):
        raise Declined(f"The mail server takes no mail for {mail}.", is_refusal=True)
    return f"The mail server took no mail for {', '.join(refused)}." if refused else ""


def _in_ascii(address: str) -> str:
    name, _, domain = address.rpartition("@")
    return f"{name}@{domain.encode('idna').decode()}"
