"""The functions that a user's own program calls."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from roboadvisor._support.workers import on_executor
from roboadvisor.backtest.futures.outlook import Outlook, Returns
from roboadvisor.backtest.futures.result import Futures, futures_of
from roboadvisor.backtest.futures.run import Experiment
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import run
from roboadvisor.backtest.sweep import Axis, Sweep
from roboadvisor.forecast.base import Forecaster
from roboadvisor.households.settings import Assumptions
from roboadvisor.market.prices import Prices
from roboadvisor.market.sources import find_prices
from roboadvisor.policies.idle import idle_settings
from roboadvisor.practice.client_file import ClientFile, for_a_goal, prices_for
from roboadvisor.practice.settings_rows import completed
from roboadvisor.readers.account_table import read_account_table_path
from roboadvisor.readers.holdings.reader import read_holdings_paths
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.report.goal_result import GoalProjection, goal_result
from roboadvisor.report.households import household_figures
from roboadvisor.report.trades import LOT_COLUMNS, ORDER_COLUMNS, book_remarks, lot_rows
from roboadvisor.scenario import Scenario
from roboadvisor.trading import book_choices
from roboadvisor.trading.account_settings import common_mandate
from roboadvisor.trading.book import advise_book, day_of_trades
from roboadvisor.trading.book_entries import entered_funds

_CLIENT_SETTINGS = ("risk_level", "cash_buffer", "smallest_trade")
_LOT_TYPES = {"acquired": "datetime64[s]", "cost": "float", "gain": "float", "tax": "float"}


@dataclass(frozen=True, eq=False)
class Trades:
    """Today's orders for a file of accounts.

    Attributes:
        orders: A row per order: account, symbol, action, shares, price and amount.
        problems: Why each account that got no orders was left out.
        notices: What was assumed or should be checked, the warnings first.
        lots: The orders with a row per lot sold, and its acquired, cost, gain, term and tax.
        households: A row per household whose tax was estimated, with its gain and growth share.
    """

    orders: pd.DataFrame
    problems: dict[str, str]
    notices: tuple[str, ...]
    lots: pd.DataFrame = field(default_factory=pd.DataFrame)
    households: pd.DataFrame = field(default_factory=pd.DataFrame)


def load_prices(
    *files: str | PathLike[str],
    scenario: Scenario | None = None,
    date_order: DateOrder | None = None,
) -> Prices:
    """Loads daily closes.

    Args:
        files: Price files. Without any, the default file, Yahoo or the simulated market is used.
        scenario: Names the funds to ask for where there are no files.
        date_order: "day-first" or "month-first", for a file whose dates read both ways.
    """
    scenario, paths = scenario or Scenario(), [Path(file) for file in files]
    return find_prices(scenario.universe, paths, None, date_order, scenario.account.risk_free)


def run_backtest(
    prices: Prices | pd.DataFrame | None = None,
    scenario: Scenario | None = None,
    *,
    forecaster: Forecaster | str | None = None,
    first_weights: Mapping[str, float] | None = None,
    **settings: Any,
) -> Backtest:
    """Backtests a strategy: `run_backtest(prices, gamma=2, delta=0.1)`.

    Args:
        prices: From `load_prices`, or a table of daily adjusted closes with a column per asset.
            By default, what `load_prices` gives.
        scenario: The settings to start from; by default `Scenario()`.
        forecaster: Takes the place of the strategy's own: "regimes", "sample", "steady",
            "recent", or a callable.
        first_weights: What is held before the first rebalance, by symbol.
        settings: Changes to the scenario.
    """
    own, named = _own_or_named(forecaster)
    prices, scenario = _resolved(prices, scenario, settings | named)
    result = run(prices, scenario, own, first_weights)
    if settings.get("weights") is not None and (idle := idle_settings(scenario).get("weights")):
        return replace(result, notices=(f"weights has no effect: {idle.reason}.", *result.notices))
    return result


def run_sweep(
    prices: Prices | pd.DataFrame | None = None,
    scenario: Scenario | None = None,
    *,
    vary: Mapping[str, Iterable[Any]],
    forecaster: Forecaster | str | None = None,
    executor: Executor | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Backtests every combination of some settings: `run_sweep(prices, vary={"gamma": [1, 2]})`.

    Args:
        prices: As for `run_backtest`.
        scenario: The settings to start from; by default `Scenario()`.
        vary: The values to try, by setting.
        forecaster: As for `run_backtest`. Other processes must be able to unpickle a callable.
        executor: Runs the backtests; by default they run here.
        settings: Changes to the scenario.

    Returns:
        A row per combination: its settings, then its metrics. `attrs["notices"]` has the notices.
    """
    own, named = _own_or_named(forecaster)
    axes = [Axis.of(name, values) for name, values in vary.items()]
    prices, scenario = _resolved(prices, scenario, settings | named, axes)
    sweep = Sweep(scenario, axes, forecaster=own)
    sweep.finish(prices, on_executor(executor))
    table = sweep.table
    table.attrs["notices"] = (*sweep.idle_axes, *sweep.notices)
    return table


def run_futures(
    prices: Prices | pd.DataFrame | None = None,
    scenario: Scenario | None = None,
    *,
    years: int = 10,
    markets: int = 1_000,
    returns: Returns = "assumed",
    forecaster: Forecaster | str | None = None,
    executor: Executor | None = None,
    **settings: Any,
) -> Futures:
    """Runs a strategy on many made-up markets: `run_futures(prices, profile="lifecycle")`.

    Args:
        prices: As for `run_backtest`. The markets are drawn from all of them, and continue them.
        scenario: The settings to start from; by default `Scenario()`.
        years: How long each market lasts.
        markets: How many there are. Each is the same however many there are.
        returns: "assumed" gives each fund the expected return that Goals uses, and "historical"
            leaves it its past average.
        forecaster: As for `run_sweep`.
        executor: Runs the markets in batches; by default they run here.
        settings: Changes to the scenario, and the assumed `premium` and `cash_rate`.
    """
    own, named = _own_or_named(forecaster)
    assumed = {name: settings.pop(name) for name in Assumptions.model_fields if name in settings}
    outlook = Outlook(years, markets, returns, Assumptions.checked(assumed))
    prices, scenario = _resolved(prices, scenario, settings | named)
    return futures_of(Experiment(prices, scenario, outlook, own), on_executor(executor))


def plan_trades(
    holdings: str | PathLike[str] | Iterable[str | PathLike[str]],
    prices: Prices | pd.DataFrame | None = None,
    scenario: Scenario | None = None,
    *,
    accounts: str | PathLike[str] | None = None,
    count_as: Mapping[str, str] | None = None,
    distinct: str | Iterable[str] = (),
    mixes: Mapping[str, str | Mapping[str, float]] | None = None,
    menu_prices: Mapping[str, float] | None = None,
    today: date | str | None = None,
    executor: Executor | None = None,
    **settings: Any,
) -> Trades:
    """Plans today's orders for every account in a file, as `roboadvisor trades` does.

    Args:
        holdings: A broker's export, a table of account, symbol, quantity and value, or several.
        prices: As for `run_backtest`.
        scenario: The settings to start from; by default `Scenario()`.
        accounts: A table of each account's own settings.
        count_as: The model's fund that a holding counts as: `{"VOO": "VTI"}`.
        distinct: The unknown funds among those that are on another index, for wash sales.
        mixes: What a holding is made of: `{"XYZ": {"us_stocks": 0.6, "bonds": 0.4}}`.
        menu_prices: The price of a fund on a menu that has no close: `{"DODIX": 12.7}`.
        today: The day of the trades, for terms and wash sales.
        executor: Plans the accounts in batches; by default they are planned here.
        settings: Changes to the scenario, and `risk_level`, `cash_buffer` and `smallest_trade`.
    """
    day, counts = day_of_trades(today), list((count_as or {}).items())
    entered = entered_funds((mixes or {}).items(), (menu_prices or {}).items(), day)
    files = [holdings] if isinstance(holdings, str | PathLike) else holdings
    held = read_holdings_paths([Path(file) for file in files], day)
    table = completed(read_account_table_path(None if accounts is None else Path(accounts)), held)
    client_settings = {name: settings.pop(name) for name in _CLIENT_SETTINGS if name in settings}
    prices, scenario = _resolved(prices, scenario, settings)
    scenario = book_choices.without_counted(scenario, prices, counts)
    base = common_mandate(scenario, client_settings, settings, prices, table)
    apart = distinct.split(",") if isinstance(distinct, str) else distinct
    choices, notices = book_choices.counted_as(counts, prices, base, held, table, apart)
    prices = book_choices.with_closes(prices, base, held, table, choices)
    book = advise_book(
        prices, base, held, day, table, choices, workers=on_executor(executor), entered=entered
    )
    orders = [(name, *order) for name, own in book.orders for order in own]
    return Trades(
        pd.DataFrame(orders, columns=ORDER_COLUMNS),
        book.problems,
        (*notices, *book_remarks(book, scenario)),
        pd.DataFrame(lot_rows(book.orders, book.sales), columns=LOT_COLUMNS).astype(_LOT_TYPES),
        household_figures(book),
    )


def project_goal(
    client: ClientFile,
    prices: Prices | pd.DataFrame | None = None,
    *,
    today: date | str | None = None,
    **goal: Any,
) -> GoalProjection:
    """Projects a client's goal, as `roboadvisor goal` does: `project_goal(client, years=35)`.

    Args:
        client: From `load_client`.
        prices: As for `run_backtest`.
        today: The day on which the plan starts.
        goal: Changes to the goal, by the keys of the client file. The paths stay the same.
    """
    prices = prices_for(client) if prices is None else _resolved(prices, client.scenario, {})[0]
    day = day_of_trades(today)
    return goal_result(for_a_goal(client.with_goal(goal), prices, day))


def _own_or_named(forecaster: Forecaster | str | None) -> tuple[Forecaster | None, dict[str, Any]]:
    """A callable, or else the setting that the name stands for."""
    if forecaster is None or callable(forecaster):
        return forecaster, {}
    return None, {"forecaster": forecaster}


def _resolved(
    prices: Prices | pd.DataFrame | None,
    scenario: Scenario | None,
    settings: Mapping[str, Any],
    axes: Iterable[Axis] = (),
) -> tuple[Prices, Scenario]:
    scenario = (scenario or Scenario()).replace(**settings)
    rate, varied = scenario.account.risk_free, {axis.name: axis.values for axis in axes}
    if prices is None:
        return find_prices(scenario.universe, risk_free=rate, varied=varied), scenario
    return Prices.from_frame(prices, rate) if isinstance(prices, pd.DataFrame) else prices, scenario
