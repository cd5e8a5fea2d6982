"""Reads a user's file, and writes files atomically: a failure leaves the old one whole."""

import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from roboadvisor._support.errors import InputError


def read_bytes(path: Path, limit: int) -> bytes:
    """Reads at most `limit` bytes and one more, which shows that a file is too long."""
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}); check the path.") from None


def write_atomically(path: Path, content: bytes) -> None:
    """Writes a cache file, making its folder if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(content)


def save_atomically(path: Path, content: bytes) -> None:
    """Writes a file that a user named. It follows links, and keeps the owner and permissions."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)  # a pipe or a device must not be replaced
            return
        target = Path(os.path.realpath(path))
        with replacing(target) as draft, draft.open("xb") as file:
            with suppress(FileNotFoundError):
                _copy_access(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None  # not the draft's name


def prune(folder: Path, megabytes: int) -> None:
    """Deletes the oldest files in a folder until the rest fit in `megabytes`."""
    found = []
    for path in folder.iterdir():
        with suppress(OSError):  # another process may be pruning too
            if path.is_file():
                found.append(((about := path.stat()).st_mtime, about.st_size, path))
    room = megabytes * 2**20
    for _, size, path in sorted(found, reverse=True):
        if (room := room - size) < 0:
            path.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a draft, which takes the file's place if the block succeeds."""
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _copy_access(old: Path, new: Path) -> None:
    """Copies owner and permissions, and raises if the old file may not be written."""
    os.close(os.open(old, os.O_WRONLY))  # a rename would replace even a read-only file
    about = old.stat()
    if hasattr(os, "chown"):
        for owner, group in ((-1, about.st_gid), (about.st_uid, -1)):
            with suppress(OSError):  # only root may give a file away
                os.chown(new, owner, group)
    with suppress(PermissionError):  # some file systems have no permissions
        new.chmod(stat.S_IMODE(about.st_mode))
