"""`roboadvisor dashboard`."""

import os
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from roboadvisor._support.environment import PRACTICE, practice_file, practice_file_or_default
from roboadvisor.practice.database import Database
from roboadvisor.practice.hosts import LOCAL_HOSTS
from roboadvisor.practice.soundness import DamageError

_PACKAGE = Path(__file__).resolve().parents[1]


class Parser(TyperCommand):
    """Lets `--practice` stand without its file, which Typer has no word for."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        for place, (word, following) in enumerate(pairwise([*args, "-"])):
            if word == "--practice" and following.startswith("-"):
                args[place] = f"--practice={practice_file_or_default()}"
        return super().parse_args(ctx, args)


def dashboard(
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default the first free one from 8501.")
    ] = None,
    practice: Annotated[
        Path | None,
        typer.Option(
            metavar="[FILE]", help="Save clients in this file, by default in your data folder."
        ),
    ] = None,
) -> None:
    command = [sys.executable, "-m", "roboadvisor.cli.server", "streamlit", "run", str(app_path())]
    command += ["--server.address", "127.0.0.1"]
    if port is not None:
        command += ["--server.port", str(port)]
    # glibc would give each visit's thread a heap of its own, and the server would creep upwards.
    environment = {"MALLOC_ARENA_MAX": "1", **os.environ}
    if path := practice.expanduser().absolute() if practice else practice_file():
        _require_usable(path)
        environment[PRACTICE] = str(path)
        command += [f"--server.allowedHosts={host}" for host in LOCAL_HOSTS]
        typer.echo(f"Clients are saved in {path}.", err=True)
    if os.name == "nt":  # has no exec that keeps the console
        raise SystemExit(subprocess.call(command, env=environment))
    os.execve(sys.executable, command, environment)


def _require_usable(path: Path) -> None:
    """Refuses a practice here, and not in the browser, unless it can be restored there."""
    try:
        Database(path).close()
    except DamageError as error:
        if not error.can_be_restored:
            raise
        typer.echo(f"Notice: {error}", err=True)


def app_path() -> Path:
    """A wheel carries the app inside the package; a checkout has it beside the package."""
    in_wheel = _PACKAGE / "dashboard" / "app.py"
    return in_wheel if in_wheel.exists() else _PACKAGE.parent / "app.py"
