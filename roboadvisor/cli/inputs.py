"""From a command's flags to its prices and its final scenario."""

from collections.abc import Iterable

import typer

from roboadvisor.cli.settings import Request
from roboadvisor.errors import InputError
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import require, select
from roboadvisor.market.sources import find_prices
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.idle import idle_settings
from roboadvisor.scenario.universe import DEFENSIVE, GROWTH, TWO_CLASSES


def resolve(request: Request) -> tuple[Prices, Scenario]:
    scenario = request.scenario
    if request.assets is not None:
        if not request.assets:
            raise InputError("--assets names no asset; list two or more, as in --assets VTI,BND.")
        saved = {asset.symbol.casefold(): asset for asset in scenario.universe.assets}
        scenario = scenario.replace(assets=[saved.get(s.casefold(), s) for s in request.assets])

    prices = find_prices(scenario.universe, request.price_files, tell_download, request.date_order)
    if request.defensive is not None:
        scenario = _with_defensive(scenario, prices, request.defensive)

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


def _with_defensive(scenario: Scenario, prices: Prices, names: list[str]) -> Scenario:
    assets, _ = select(prices, scenario.universe)
    symbols = [asset.symbol for asset in assets]
    defensive = {require(name, symbols, "--defensive") for name in names}
    classed = [
        asset.model_dump() | {"asset_class": DEFENSIVE if asset.symbol in defensive else GROWTH}
        for asset in assets
    ]
    return scenario.replace(assets=classed, classes=TWO_CLASSES)


def tell_download(ticker: str, done: int, total: int) -> None:
    typer.echo(f"Loading {ticker} ({done + 1} of {total})", err=True)
