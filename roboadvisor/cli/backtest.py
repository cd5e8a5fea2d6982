"""`roboadvisor backtest`."""

from typing import Annotated

import typer

from roboadvisor.cli.settings import Request, with_settings


@with_settings
def backtest(
    request: Request,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print metrics, weights, wealth and notices as JSON.")
    ] = False,
) -> None:
    # Imported here, so that --help need not wait for the engine.
    from roboadvisor.backtest.run import run
    from roboadvisor.cli.inputs import resolve, tell, tell_idle_flags
    from roboadvisor.cli.terminal import print_backtest, progress
    from roboadvisor.report.exports import to_json

    prices, scenario = resolve(request)
    tell_idle_flags(request, [scenario])
    with progress("Planning") as advance:
        result = run(prices, scenario, on_progress=advance)
    tell(result.notices)
    if as_json:
        typer.echo(to_json(result))
    else:
        print_backtest(result)
