"""`roboadvisor replicate`."""

from pathlib import Path
from typing import Annotated

import typer


def replicate(
    prices: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="The eight ETFs and the S&P 500.")
    ] = None,
) -> None:
    from roboadvisor.backtest.paper.replication import Replicator
    from roboadvisor.backtest.paper.setting import PAPER
    from roboadvisor.cli.inputs import tell, tell_download
    from roboadvisor.market.sources import find_prices
    from roboadvisor.report.paper import replication_markdown

    replicator = Replicator(find_prices(PAPER.universe, prices or [], tell_download))
    tell(replicator().notices)
    typer.echo(replication_markdown(replicator), nl=False)
