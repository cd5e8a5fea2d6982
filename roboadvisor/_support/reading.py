"""Reads a file that a user named."""

from pathlib import Path

from roboadvisor._support.errors import InputError


def read_bytes(path: Path, limit: int) -> bytes:
    """Reads at most `limit` bytes and one more, which shows that a file is too long."""
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}); check the path.") from None
