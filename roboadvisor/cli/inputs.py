"""From a command's flags to its prices and its final scenario."""

from collections.abc import Iterable

import typer

from roboadvisor._support.errors import InputError
from roboadvisor.cli.settings import Request
from roboadvisor.market.editing import with_assets, with_defensive
from roboadvisor.market.prices import Prices
from roboadvisor.market.sources import find_prices
from roboadvisor.policies.idle import idle_settings
from roboadvisor.scenario import Scenario


def resolve(request: Request) -> tuple[Prices, Scenario]:
    scenario = request.scenario
    if request.assets is not None:
        if not request.assets:
            raise InputError("--assets names no asset; list two or more, as in --assets VTI,BND.")
        scenario = with_assets(scenario, request.assets)

    prices = find_prices(scenario.universe, request.price_files, tell_download, request.date_order)
    if request.defensive is not None:
        scenario = with_defensive(scenario, prices, request.defensive)

    return prices, scenario


def tell_idle_flags(request: Request, scenarios: Iterable[Scenario]) -> None:
    idle = [idle_settings(scenario) for scenario in scenarios]
    tell(
        f"--{name.replace('_', '-')} has no effect: {idle[0][name].reason}."
        for name in request.given
        if all(name in each for each in idle)
    )


def tell(notices: Iterable[str]) -> None:
    for notice in notices:
        typer.echo(f"Notice: {notice}", err=True)


def tell_download(ticker: str, done: int, total: int) -> None:
    typer.echo(f"Loading {ticker} ({done + 1} of {total})", err=True)
