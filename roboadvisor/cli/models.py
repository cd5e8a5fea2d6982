"""`roboadvisor models`: the firm's models, in and out as scenario files."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from roboadvisor._support.environment import practice_file_or_default
from roboadvisor._support.formatting import count
from roboadvisor.cli.practice_files import existing_practice, say, write_files
from roboadvisor.cli.terminal import tell
from roboadvisor.practice import model_files
from roboadvisor.practice.store import Practice
from roboadvisor.report.models import models_csv

models = typer.Typer(no_args_is_help=True, rich_markup_mode=None)


@models.command("list", help="Print the models as CSV.")
def list_models() -> None:
    practice = existing_practice()
    typer.echo(models_csv(practice.models.all().values(), practice.listed()), nl=False)


@models.command(
    "import",
    help="Add scenario files, each named by its stem. One that differs from the model of its "
    "name becomes its next version.",
)
def import_files(
    files: Annotated[list[Path], typer.Argument(metavar="FILE…", show_default=False)],
) -> None:
    paths = [own for each in files for own in _files_meant(each)]
    practice = Practice(practice_file_or_default())
    for sentence in model_files.import_files(practice, paths, date.today()):
        say(sentence)
    tell([practice.database.backup_problem])


@models.command("export", help="Write each model's latest version as a scenario file.")
def export(folder: Annotated[Path, typer.Argument(show_default=False)]) -> None:
    written = write_files(folder, model_files.exported(existing_practice()))
    say(f"Wrote {count(len(written), 'model')} to {folder}.")


def _files_meant(path: Path) -> list[Path]:
    """A folder stands for its files. An empty one is refused, as a file that cannot be read."""
    return (sorted(path.glob("[!.]*.toml")) if path.is_dir() else []) or [path]
