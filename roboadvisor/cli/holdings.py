"""The command that prints holdings files as they are read."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer


def holdings(
    files: Annotated[list[Path], typer.Argument(metavar="FILE…", show_default=False)],
    lots: Annotated[
        bool, typer.Option("--lots", help="Print a row for each lot, with its date and cost.")
    ] = False,
) -> None:
    from roboadvisor._support.errors import naming
    from roboadvisor._support.formatting import listing
    from roboadvisor.cli.terminal import fail_if_any, tell
    from roboadvisor.households.positions import assumed_types
    from roboadvisor.readers.holdings.reader import read_holdings_paths, require_all
    from roboadvisor.report.lots import holdings_csv, lots_csv

    read = read_holdings_paths(files)
    odd = {account.name: doubt for account in read.accounts if (doubt := account.lot_doubt)}
    if not lots:
        with naming(files[0].name) if len(files) == 1 else nullcontext():
            require_all(read)
    doubts = [f"No orders will be given for {a.title}. {a.doubt}" for a in read.accounts if a.doubt]
    labelled = [account.title for account in read.accounts if account.label]
    names = [f"The file also names its accounts: {listing(labelled)}."] if labelled else []
    tell([*names, *read.notices, *assumed_types(read.accounts), *doubts])
    if not lots:
        tell(f"No taxes can be worked out for {name}. {doubt}" for name, doubt in odd.items())
        typer.echo(holdings_csv(read.accounts), nl=False)
        return
    if sound := [account for account in read.accounts if account.name not in odd]:
        typer.echo(lots_csv(sound), nl=False)
    fail_if_any([f"{name}: {problem}" for name, problem in (read.problems | odd).items()])
