"""`roboadvisor clients`: the practice in and out as files, and its backups."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from roboadvisor._support.disk import read_bytes
from roboadvisor._support.environment import practice_file_or_default
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count, listing
from roboadvisor.cli.practice_files import existing_practice, say, write_files
from roboadvisor.cli.terminal import tell
from roboadvisor.practice import restoring, shared
from roboadvisor.practice.backups import Backups
from roboadvisor.practice.soundness import DamageError
from roboadvisor.practice.store import Practice
from roboadvisor.practice.transfer import (
    SHARED_FILE,
    Import,
    exported,
    is_exported,
)
from roboadvisor.report.exports import rows_to_csv
from roboadvisor.report.practice import clients_csv

clients = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
PracticeOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="By default ROBOADVISOR_PRACTICE, or your data folder's."),
]


@clients.command("import", help="Add client files, or an exported folder. Nothing is replaced.")
def import_files(
    files: Annotated[list[Path], typer.Argument(metavar="FILE…", show_default=False)],
) -> None:
    given = Import()
    for path in _files_meant(files):
        given.read(path.name, read_bytes(path, given.largest))
    practice = Practice(practice_file_or_default())
    imported, notices = given.into(practice)
    tell([*notices, practice.database.backup_problem])
    say(f"Added {count(sum(each.is_new for each in imported), 'client')} to {practice.path}.")


@clients.command("list", help="Print the clients as CSV.")
def list_clients() -> None:
    typer.echo(clients_csv(existing_practice().listed()), nl=False)


@clients.command("export", help="Write the whole practice, with a file for each client.")
def export(folder: Annotated[Path, typer.Argument(show_default=False)]) -> None:
    practice = existing_practice()
    written = write_files(folder, exported(practice, shared.saved_firm(practice)))
    if others := [path.name for path in _in_folder(folder) if path.name not in written]:
        tell([f"Not of this export, but imported with its folder: {listing(others, most=5)}."])
    rest = f" and {SHARED_FILE}" if SHARED_FILE in written else ""
    say(f"Wrote {count(len(written - {SHARED_FILE}), 'client file')}{rest} to {folder}.")


@clients.command("backups", help="Check the backups, and print them as CSV, the newest first.")
def list_backups(practice: PracticeOption = None) -> None:
    backups, rows = Backups(_path(practice)), []
    for each in backups.listed():
        held = backups.clients_in(each.path)
        rows.append((str(each.path), each.day, each.kind, held, "no" if held is None else "yes"))
    typer.echo(rows_to_csv(("file", "day", "kind", "clients", "sound"), rows), nl=False)


@clients.command("restore", help="Put a backup in the practice's place. What is there is kept.")
def restore(
    backup: Annotated[
        Path | None, typer.Argument(help="For a damaged practice, by default the last sound one.")
    ] = None,
    practice: PracticeOption = None,
) -> None:
    path = _path(practice)
    backup = backup or _backup_for_damage(path)
    kept = restoring.restore(path, backup)
    tell([restoring.AFTER_RESTORING])
    say(f"Restored {count(len(Practice(path).listed()), 'client')} to {path} from {backup}.")
    if kept:
        say(f"The file that it replaced is kept as {kept}.")


def _path(named: Path | None) -> Path:
    return named.expanduser().absolute() if named else practice_file_or_default()


def _backup_for_damage(path: Path) -> Path:
    backups = Backups(path)
    if (backup := backups.last_sound()) is None:
        raise InputError(f"There is no sound backup in {backups.folder}; name one from elsewhere.")
    try:
        Practice(path).database.close()
    except DamageError:
        return backup.path
    raise InputError(
        f"{path} is sound. To go back all the same, name one of the files that “roboadvisor "
        "clients backups” lists."
    )


def _files_meant(paths: Sequence[Path]) -> list[Path]:
    """A folder stands for its files. So do all of its client files, as in `FOLDER/*.toml`."""
    files: dict[Path, None] = {}
    for path in paths:
        if not (found := _in_folder(path) if path.is_dir() else [path]):
            raise InputError(f"{path} holds no client files; name another folder.")
        files |= dict.fromkeys(found)
    for folder in sorted({path.parent for path in files if path.suffix == ".toml"}):
        if (rest := folder / SHARED_FILE).exists() and {*_in_folder(folder)} <= {*files, rest}:
            files[rest] = None
    return list(files)


def _in_folder(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*") if is_exported(path.name))
