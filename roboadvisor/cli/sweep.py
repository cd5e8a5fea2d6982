"""`roboadvisor sweep`."""

from typing import Annotated

import typer

from roboadvisor.cli.settings import Request, SchedulerOption, WorkersOption, with_settings


@with_settings
def sweep(
    request: Request,
    vary: Annotated[
        list[str],
        typer.Option(metavar="NAME=A,B,…", help="A setting and its values; may be repeated."),
    ],
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    from roboadvisor._support.workers import chosen_workers
    from roboadvisor.backtest.sweep import Axis, Sweep
    from roboadvisor.cli.inputs import resolve, tell, tell_idle_flags
    from roboadvisor.cli.terminal import progress
    from roboadvisor.report.csv import to_csv
    from roboadvisor.report.wording import SWEEPS_ARE_HINDSIGHT

    pool = chosen_workers(workers, scheduler)
    axes = [Axis.parse(text) for text in vary]
    prices, scenario = resolve(request)
    work = Sweep(scenario, axes)
    tell_idle_flags(request, work.scenarios)
    with progress("Sweeping") as advance:
        work.finish(prices, pool, advance)
    tell([*work.idle_axes, *work.notices, SWEEPS_ARE_HINDSIGHT])
    typer.echo(to_csv(work.table.set_index(axes[0].name)), nl=False)
