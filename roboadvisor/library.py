"""The functions that a user's own program calls."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from roboadvisor._support.parallel import on_executor
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import run
from roboadvisor.backtest.sweep import Axis, Sweep
from roboadvisor.forecast.base import Forecaster
from roboadvisor.market.prices import Prices
from roboadvisor.market.sources import find_prices
from roboadvisor.readers.account_table import read_account_table_path
from roboadvisor.readers.holdings.reader import read_holdings_path
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.report.trades import book_remarks
from roboadvisor.scenario import Scenario
from roboadvisor.trading.account_settings import common_mandate
from roboadvisor.trading.book import advise_book
from roboadvisor.trading.orders import Order

_CLIENT_SETTINGS = ("risk_level", "cash_buffer", "smallest_trade")


@dataclass(frozen=True, eq=False)
class Trades:
    orders: pd.DataFrame  # account, symbol, action, shares, price, amount
    problems: dict[str, str]  # by an account that was left out
    notices: tuple[str, ...]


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
    return run(*_resolved(prices, scenario, settings), forecaster, first_weights)


def run_sweep(
    prices: Prices | pd.DataFrame | None = None,
    scenario: Scenario | None = None,
    *,
    vary: Mapping[str, Iterable[Any]],
    executor: Executor | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """A row of metrics for every combination: `run_sweep(prices, vary={"gamma": [1, 2]})`.

    The notices are in the table's `attrs["notices"]`.
    """
    prices, scenario = _resolved(prices, scenario, settings)
    sweep = Sweep(scenario, [Axis.of(name, values) for name, values in vary.items()])
    sweep.finish(prices, on_executor(executor))
    table = sweep.table
    table.attrs["notices"] = (*sweep.idle_axes, *sweep.notices)
    return table


def plan_trades(
    holdings: str | PathLike[str],
    prices: Prices | pd.DataFrame | None = None,
    scenario: Scenario | None = None,
    *,
    accounts: str | PathLike[str] | None = None,
    executor: Executor | None = None,
    **settings: Any,
) -> Trades:
    """Today's orders for every account in a holdings file, as `roboadvisor trades` gives them.

    Beside a scenario's settings it takes `risk_level`, `cash_buffer` and `smallest_trade`.
    """
    held = read_holdings_path(Path(holdings))
    table = read_account_table_path(None if accounts is None else Path(accounts))
    client_settings = {name: settings.pop(name) for name in _CLIENT_SETTINGS if name in settings}
    prices, scenario = _resolved(prices, scenario, settings)
    base = common_mandate(scenario, client_settings, settings, prices)
    book = advise_book(prices, base, held, date.today(), table, workers=on_executor(executor))
    orders = [(each.account, *order) for each in book.outcomes for order in each.orders]
    notices = tuple(book_remarks(book, scenario))
    return Trades(pd.DataFrame(orders, columns=["account", *Order._fields]), book.problems, notices)


def _resolved(
    prices: Prices | pd.DataFrame | None, scenario: Scenario | None, settings: Mapping[str, Any]
) -> tuple[Prices, Scenario]:
    scenario = (scenario or Scenario()).replace(**settings)
    if prices is None:
        return load_prices(scenario=scenario), scenario
    return Prices.from_frame(prices) if isinstance(prices, pd.DataFrame) else prices, scenario
