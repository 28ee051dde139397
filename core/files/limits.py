"""How large a file may be, and the refusal of a whole file."""

import io
from typing import IO

from core.errors import BadRequest, TooLarge

MB = 2**20
MAX_FILE_BYTES = 500 * MB
MAX_UNPACKED_BYTES = 200 * MB
# Ten times what binary MARC can hold, for the wordier forms.
MAX_RECORD_LENGTH = MB


def unreadable(message: str) -> BadRequest:
    return BadRequest("unreadableFile", message)


def check_size(size: int, limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise TooLarge("fileTooLarge", f"A file of this kind may have at most {limit // MB} MB. Split it.")
    if not size:
        raise unreadable("The file is empty.")


def checked_size(file: IO[bytes], limit: int = MAX_FILE_BYTES) -> int:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    check_size(size, limit)
    return size


def peek(file: IO[bytes], size: int) -> bytes:
    """The start of the file, which is left rewound."""
    file.seek(0)
    head = file.read(size)
    file.seek(0)
    return head
