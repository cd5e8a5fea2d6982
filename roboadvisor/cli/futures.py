"""`roboadvisor futures`. It imports the engine itself, so that its --help need not wait."""

from typing import Annotated, Literal

import typer

from roboadvisor.cli.settings import Request, SchedulerOption, WorkersOption, with_settings

_OF_A_BACKTEST = ("start", "end", "first_gamma")


@with_settings
def futures(
    request: Request,
    years: Annotated[int, typer.Option(help="How long each market lasts.")] = 10,
    markets: Annotated[int, typer.Option(help="How many markets there are.")] = 1_000,
    returns: Annotated[
        Literal["assumed", "historical"],
        typer.Option(help="Each fund's mean: the one that Goals expects, or its past average."),
    ] = "assumed",
    premium: Annotated[
        str | None,
        typer.Option(metavar="FRACTION", help="What growth funds are assumed to earn over cash."),
    ] = None,
    cash_rate: Annotated[
        str | None, typer.Option(metavar="FRACTION", help="What cash is assumed to earn.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print each market's metrics as JSON.")
    ] = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    from roboadvisor._support.workers import chosen_workers
    from roboadvisor.backtest.futures.outlook import Outlook
    from roboadvisor.backtest.futures.result import futures_of
    from roboadvisor.backtest.futures.run import Experiment
    from roboadvisor.cli import terminal
    from roboadvisor.households.settings import Assumptions
    from roboadvisor.report.futures import answers, overview
    from roboadvisor.report.futures.exports import to_json

    asked = {"premium": premium, "cash_rate": cash_rate}
    assumed = {name: value for name, value in asked.items() if value is not None}
    outlook = Outlook(years, markets, returns, Assumptions.checked(assumed))
    pool = chosen_workers(workers, scheduler)
    prices, scenario = terminal.resolve(request)
    terminal.tell_idle_flags(request, [scenario])
    idle = {
        name: "the markets go on from the last close"
        for name in _OF_A_BACKTEST
        if name in request.given
    }
    idle |= dict.fromkeys(assumed if returns == "historical" else (), "the returns are historical")
    terminal.tell(
        [f"--{name.replace('_', '-')} has no effect: {why}." for name, why in idle.items()]
    )
    with terminal.progress("Running the markets") as advance:
        result = futures_of(Experiment(prices, scenario, outlook), pool, advance)
    terminal.tell(result.notices)
    if as_json:
        typer.echo(to_json(result))
        return
    terminal.print_text(
        f"{overview.period(result)} · {prices.source.label}\n{overview.basis(result)}"
    )
    terminal.print_text(overview.summary(result))
    terminal.print_table(overview.outcomes_table(result))
    terminal.print_table(answers.leads_table(result, None, "cagr"))
    terminal.print_text(" ".join([answers.LEADS_NOTE, *overview.assumptions(result)]))
