"""`roboadvisor replicate`."""

from pathlib import Path
from typing import Annotated

import typer


def replicate(
    prices: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="The eight ETFs and the S&P 500.")
    ] = None,
) -> None:
    from roboadvisor.cli.inputs import tell, tell_download
    from roboadvisor.market.sources import find_prices
    from roboadvisor.replication.replication import Replicator
    from roboadvisor.replication.setting import PAPER
    from roboadvisor.report.paper import replication_markdown

    replicator = Replicator(find_prices(PAPER.universe, prices or [], tell_download))
    tell(replicator().notices)
    typer.echo(replication_markdown(replicator), nl=False)
