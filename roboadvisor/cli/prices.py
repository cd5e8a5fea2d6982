"""`roboadvisor prices`."""

from pathlib import Path
from typing import Annotated

import typer

from roboadvisor.cli.settings import DateOrderOption


def prices(
    files: Annotated[list[Path], typer.Argument(metavar="FILE…", show_default=False)],
    date_order: DateOrderOption = None,
) -> None:
    from roboadvisor.cli.inputs import tell
    from roboadvisor.market.prices import combine
    from roboadvisor.readers.prices.reader import read_price_paths
    from roboadvisor.report.csv import to_csv

    read = read_price_paths(files, date_order)
    combined = combine(read)
    for file in read:
        typer.echo(f"Read {file.name} as {file.how}.", err=True)
    tell(combined.notices)
    typer.echo(to_csv(combined.table), nl=False)
