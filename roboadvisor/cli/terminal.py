"""A command's inputs resolved, and its notices, tables and progress for a person to read."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

import pandas as pd
import typer
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import figure, one_line
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.sweep import Axis
from roboadvisor.cli.settings import Request
from roboadvisor.market.editing import with_assets, with_defensive
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.prices import Prices
from roboadvisor.market.sources import find_prices
from roboadvisor.policies.idle import idle_settings
from roboadvisor.report import wording
from roboadvisor.report.sharing import mismatch
from roboadvisor.report.tables import headlines, metrics_table
from roboadvisor.scenario import Scenario


def resolve(request: Request, axes: Iterable[Axis] = ()) -> tuple[Prices, Scenario]:
    scenario = request.scenario
    if request.assets is not None:
        if not request.assets:
            raise InputError("--assets names no asset; list two or more, as in --assets VTI,BND.")
        scenario = with_assets(scenario, request.assets)

    rate, varied = scenario.account.risk_free, {axis.name: axis.values for axis in axes}
    prices = find_prices(
        scenario.universe, request.price_files, tell_download, request.date_order, rate, varied
    )
    if request.defensive is not None:
        scenario = with_defensive(scenario, prices, request.defensive)

    if request.prices_mark:
        market = _saved_market(prices, (request.saved, scenario))
        tell([mismatch(request.prices_mark, market, "file")])
    return prices, scenario


def _saved_market(prices: Prices, scenarios: Iterable[Scenario]) -> Market | None:
    """The market of the first that has one. A flag that picks funds or dates changes no price."""
    for scenario in scenarios:
        with suppress(InputError):
            return build_market(prices, scenario.universe, scenario.period)
    return None


def tell_idle_flags(request: Request, scenarios: Iterable[Scenario]) -> None:
    idle = [idle_settings(scenario) for scenario in scenarios]
    tell(
        f"--{name.replace('_', '-')} has no effect: {idle[0][name].reason}."
        for name in request.given
        if all(name in each for each in idle)
    )


def tell(notices: Iterable[str | None]) -> None:
    for notice in filter(None, notices):
        typer.echo(f"Notice: {one_line(notice)}", err=True)


def fail_if_any(errors: Sequence[str]) -> None:
    """For a command that has printed what it could."""
    for error in errors:
        typer.echo(f"Error: {one_line(error)}", err=True)
    if errors:
        raise typer.Exit(2)


def tell_download(ticker: str, done: int, total: int) -> None:
    typer.echo(f"Loading {ticker} ({done + 1} of {total})", err=True)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float, int], None]]:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def print_backtest(result: Backtest) -> None:
    latest = result.holdings.iloc[-1]
    print_text(f"{wording.period(result)} · {result.market.source.label}\n{wording.basis(result)}")
    print_table(metrics_table(result.performances, currency=result.market.source.currency))
    if result.scenario.universe.measured_against:
        leads = [
            f"{h.metric.label} {h.change}"
            for h in headlines(result, result.yardstick)[1:]
            if h.change
        ]
        print_text(f"Against {result.yardstick[1].name}: {'; '.join(leads)}.")
    print_text(wording.metrics_note(result))
    if result.strategy.tax:
        print_text(wording.tax_note(result))
    weights = ", ".join(
        f"{symbol} {figure(weight, 'percent')}" for symbol, weight in latest.items()
    )
    print_text(f"Latest allocation: {weights}")


def print_table(frame: pd.DataFrame) -> None:
    table = Table("", box=box.SIMPLE_HEAD)
    for name in frame.columns:
        table.add_column(str(name), justify="right")
    for label, row in frame.iterrows():
        table.add_row(str(label), *row)
    console = _console()  # a table wider than the terminal would have its figures cut short
    unbounded = console.options.update_width(10_000)
    console.width = max(console.width, console.measure(table, options=unbounded).maximum)
    console.print(table)


def print_text(text: str) -> None:
    _console().print(text, soft_wrap=True)


def _console() -> Console:
    return Console(markup=False, emoji=False, highlight=False)  # users' text stays text
