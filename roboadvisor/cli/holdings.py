"""`roboadvisor holdings`."""

from pathlib import Path
from typing import Annotated

import typer


def holdings(file: Annotated[Path, typer.Argument(metavar="FILE", show_default=False)]) -> None:
    from roboadvisor._support.errors import naming
    from roboadvisor.cli.inputs import tell
    from roboadvisor.readers.holdings.reader import read_holdings_path, require_all
    from roboadvisor.report.trades import holdings_csv

    read = read_holdings_path(file)
    with naming(file.name):
        require_all(read)
    doubts = [
        f"No orders will be given for {account.name}. {account.doubt}"
        for account in read.accounts
        if account.doubt
    ]
    tell([*read.notices, *doubts])
    typer.echo(holdings_csv(read.accounts), nl=False)
