"""`roboadvisor clients`: the practice's clients, in and out as client files."""

from pathlib import Path
from typing import Annotated

import typer

from roboadvisor._support.disk import read_bytes, save_atomically
from roboadvisor._support.environment import practice_file_or_default
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count
from roboadvisor.cli.terminal import tell
from roboadvisor.practice.client_file import read_client_file
from roboadvisor.practice.shared import complete_firm, saved_firm
from roboadvisor.practice.store import Practice
from roboadvisor.practice.transfer import MAX_IMPORT_BYTES, exported, import_client
from roboadvisor.report.practice import clients_csv

clients = typer.Typer(no_args_is_help=True, rich_markup_mode=None)


@clients.command("import", help="Add client files of any format. Nobody is replaced.")
def import_files(
    files: Annotated[list[Path], typer.Argument(metavar="FILE…", show_default=False)],
) -> None:
    read = [
        read_client_file(path.name, read_bytes(path, MAX_IMPORT_BYTES), MAX_IMPORT_BYTES)
        for path in files
    ]
    practice = Practice(practice_file_or_default())
    with practice.database.transaction():
        imported = [import_client(practice, file) for file in read]
        complete_firm(practice, (file.firm for file in read))
    tell([*(each.notice for each in imported), practice.database.backup_problem])
    added = count(sum(each.is_new for each in imported), "client")
    typer.echo(f"Added {added} to {practice.path}.", err=True)


@clients.command("list", help="Print the clients as CSV.")
def list_clients() -> None:
    typer.echo(clients_csv(_existing().listed()), nl=False)


@clients.command("export", help="Write a client file for each client, with their record.")
def export(folder: Annotated[Path, typer.Argument(show_default=False)]) -> None:
    practice, written = _existing(), 0
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        for name, content in exported(practice, saved_firm(practice)):
            save_atomically(folder / name, content.encode())
            (folder / name).chmod(0o600)  # as private as the practice
            written += 1
    except OSError as error:
        raise InputError(f"Cannot write {error.filename} ({error.strerror}); check it.") from None
    except UnicodeEncodeError:
        raise InputError("A name cannot be written in this locale; set PYTHONUTF8=1.") from None
    typer.echo(f"Wrote {count(written, 'client file')} to {folder}.", err=True)


def _existing() -> Practice:
    """A mistyped path must not pass for a practice that has lost its clients."""
    path = practice_file_or_default()
    if not path.exists():
        tell([f"There is no practice at {path} yet; ROBOADVISOR_PRACTICE names another."])
        return Practice()
    return Practice(path)
