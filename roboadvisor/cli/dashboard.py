"""`roboadvisor dashboard`."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

_PACKAGE = Path(__file__).resolve().parents[1]


def dashboard(
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default the first free one from 8501.")
    ] = None,
) -> None:
    command = [sys.executable, "-m", "roboadvisor.cli.server", "streamlit", "run", str(app_path())]
    command += ["--server.address", "127.0.0.1"]
    if port is not None:
        command += ["--server.port", str(port)]
    if os.name == "nt":  # has no exec that keeps the console
        raise SystemExit(subprocess.call(command))
    # glibc would give each visit's thread a heap of its own, and the server would creep upwards.
    os.execve(sys.executable, command, {"MALLOC_ARENA_MAX": "1", **os.environ})


def app_path() -> Path:
    """A wheel carries the app inside the package; a checkout has it beside the package."""
    in_wheel = _PACKAGE / "dashboard" / "app.py"
    return in_wheel if in_wheel.exists() else _PACKAGE.parent / "app.py"
