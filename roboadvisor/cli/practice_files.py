"""What the commands that work on a practice share."""

from collections.abc import Iterable
from pathlib import Path

import typer

from roboadvisor._support.disk import save_atomically
from roboadvisor._support.environment import practice_file_or_default
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import one_line
from roboadvisor.cli.terminal import tell
from roboadvisor.practice.backups import Backups
from roboadvisor.practice.store import Practice


def existing_practice() -> Practice:
    """A mistyped path must not pass for a practice that has lost its clients."""
    path = practice_file_or_default()
    if not path.exists() and not Backups(path).listed():
        tell([f"There is no practice at {path} yet; ROBOADVISOR_PRACTICE names another."])
        return Practice()
    return Practice(path)


def write_files(folder: Path, files: Iterable[tuple[str, str]]) -> set[str]:
    """Writes each name's content, as private as the practice, and returns the names."""
    written = set()
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        for name, content in files:
            save_atomically(folder / name, content.encode())
            (folder / name).chmod(0o600)
            written.add(name)
    except OSError as error:
        raise InputError(f"Cannot write {error.filename} ({error.strerror}); check it.") from None
    except UnicodeEncodeError:
        raise InputError("A name cannot be written in this locale; set PYTHONUTF8=1.") from None
    return written


def say(text: str) -> None:
    typer.echo(one_line(text), err=True)
