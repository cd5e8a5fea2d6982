"""Reads a file that a user named."""

from pathlib import Path

from roboadvisor._support.errors import InputError


def read_bytes(path: Path, limit: int) -> bytes:
    """At most one byte past the limit, which is enough to refuse the file."""
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}); check the path.") from None
