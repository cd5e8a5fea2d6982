"""The functions that a user's own program calls."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import run
from roboadvisor.forecast.base import Forecaster
from roboadvisor.market.prices import Prices
from roboadvisor.market.sources import find_prices
from roboadvisor.scenario import Scenario
from roboadvisor.tables.dates import DateOrder


def load_prices(
    *files: str | PathLike[str],
    scenario: Scenario | None = None,
    date_order: DateOrder | None = None,
) -> Prices:
    """Prices from the files, or else from where the dashboard would take them for `scenario`."""
    return find_prices(
        (scenario or Scenario()).universe, [Path(file) for file in files], date_order=date_order
    )


def run_backtest(
    prices: Prices | pd.DataFrame | None = None,
    scenario: Scenario | None = None,
    *,
    forecaster: Forecaster | None = None,
    first_weights: Mapping[str, float] | None = None,
    **settings: Any,
) -> Backtest:
    """Backtest a scenario, with any settings changed: `run_backtest(prices, gamma=2, delta=0.1)`.

    `prices` may be a table of daily adjusted closes, indexed by date, with a column per asset.
    `forecaster` takes the place of the strategy's own.
    """
    scenario = (scenario or Scenario()).replace(**settings)
    if prices is None:
        prices = load_prices(scenario=scenario)
    elif isinstance(prices, pd.DataFrame):
        prices = Prices.from_frame(prices)
    return run(prices, scenario, forecaster, first_weights)
